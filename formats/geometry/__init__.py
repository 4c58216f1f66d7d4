"""Geometry as bytes and text: WKB, WKT and envelopes."""
