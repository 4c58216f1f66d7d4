"""All that the runner and a step know of each other."""
