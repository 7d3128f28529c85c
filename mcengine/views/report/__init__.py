"""This package writes the HTML report of a simulation.

`contents.py` chooses what goes in, and `page.py` lays it out. With a target, `verdict.py` and
`decision.py` add what a reader needs to decide on the network.
"""
