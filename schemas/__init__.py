"""Pydantic models of the workflow file, its quantities, the run record and diagnostics. Internal."""

__all__: list[str] = []
