"""Reads the logs of real networks. `log.py` is where to start.

JSON (`stream.py`, `flatten.py`) and tables (`table_files.py`, `tables.py`) both become a `Batch`:
columns of cells, with a row for each reception. `fields.py` tells what each column holds, and
`uplinks.py` turns the batch into the records of `records.py`. `servers.py` has the little that is
peculiar to one server.
"""
