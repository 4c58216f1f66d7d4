"""Steps that yield a definition for later ones to use."""
