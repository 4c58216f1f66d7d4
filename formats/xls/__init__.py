"""Workbooks of Excel 97-2003, which are only read."""
