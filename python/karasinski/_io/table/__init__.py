"""Finds the table in a text file, a workbook or a data frame, and gives its columns types."""
