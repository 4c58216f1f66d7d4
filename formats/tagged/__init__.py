"""What KML and GPX share: XML whose elements know their bytes, features in WGS 84, and copies with new numbers."""
