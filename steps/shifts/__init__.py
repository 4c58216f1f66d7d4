"""Steps that move coordinates or heights from one datum to another."""
