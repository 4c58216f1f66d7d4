"""Steps that change the kind of coordinates and stay on one datum."""
