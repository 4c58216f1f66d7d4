"""Designs the conformal polynomial that distorts a region least (Orihuela, 2016, and beyond)."""
