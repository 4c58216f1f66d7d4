"""Steps that bring a table in from a file or a frame, and take it out again."""
