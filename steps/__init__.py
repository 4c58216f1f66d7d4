"""One module per step type, each with its `SCHEMA` and a `plan` function. Internal.

`plan` runs twice: once to check the whole workflow, and again as the run reaches the step, when the results
of earlier steps are known. It reads no rows; what does goes in a `Stage` or in `Planned.action`.
"""

__all__: list[str] = []
