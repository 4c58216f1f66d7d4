"""Drawings: a table's geometry, and the charts of a report."""
