"""What people read of each kind of result: tables and sentences, within 80 columns.

Each module returns elements, which `document.py` turns into text or HTML. A table that would be too
wide is split into several, each with one set of columns.
"""
