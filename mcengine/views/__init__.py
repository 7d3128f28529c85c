"""Rows as people and programs read them: tables, CSV, JSON, plots and the report."""
