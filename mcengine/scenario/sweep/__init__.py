"""Sweeps and named cases: from what a user writes to the values of each point."""
