"""The mathematics: float64 arrays in and out. Internal; the public surface is `datumflow.runner`.

A kernel answers NaN for a point outside its domain, and the step that called it turns that into a bad row.
No kernel lets one point's result depend on its neighbours, so batch size never changes a bit of the output.
"""

__all__: list[str] = []
