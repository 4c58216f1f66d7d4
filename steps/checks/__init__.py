"""The step that holds a run to limits."""
