"""Reads an output back, without the code that wrote it, to prove that it is what the run promised."""
