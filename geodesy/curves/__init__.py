"""Curves on the ellipsoid: the geodesic and the rhumb line."""
