"""Turns the headings and the cells of a table of trades into instruments."""
