"""Logs of real networks: a file for each format, and one row for it in `formats.py`."""
