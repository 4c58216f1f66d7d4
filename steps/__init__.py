"""One module for each type of step, in the folder of its family, with its `STEP`. Internal."""

__all__: list[str] = []
