"""Least squares on common points, and the models that it fits."""
