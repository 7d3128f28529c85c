"""Reads the logs of real networks. `log.py` is where to start.

Each JSON format has a file that turns its events into the `Uplink` of `uplink.py`, and a row in
`formats.py`. `tables.py` does the same for the rows of a table.
"""
