"""This package shows rows to people and programs: as tables, CSV, JSON, plots and the report."""
