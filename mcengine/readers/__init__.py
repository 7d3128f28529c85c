"""Reads users' files, in the forms in which people save them, into plain records.

This package knows nothing of scenarios: its callers give it their limits. A table passes through
these steps:

1. `formats.py` tells the format from the content, and has it read into a `Sheet` of text cells.
2. `table_reader.py` finds the header and the columns, and makes a `Table` of the data rows.
   `headers.py` declares the spellings and units that each column may have.
3. `numbers.py` turns the cells into numbers in our units.
4. `site_lists.py`, `link_lists.py` or `traces.py` checks what the numbers mean.

`polygons.py` reads areas, and `logs/` reads the logs of real networks.
"""
