"""Survey networks by least squares."""
