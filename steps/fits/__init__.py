"""Steps that estimate a transformation from common points."""
