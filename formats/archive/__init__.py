"""Zip archives: a data set of any format is read from one, and a Shapefile is written to one."""
