"""This package holds the searches that turn simulations into a planner's answers.

`capacity.py` and `rings.py` try variations of a point, through `trials.py`. `siting.py` chooses
gateways: `site_search.py` proposes sets by the link budget in `link_sample.py`, and
`site_choice.py` tries them by simulation.
"""
