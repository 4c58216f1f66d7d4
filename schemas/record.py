"""The run record: what was run, on what, and with what outcome.

It holds no time, user or absolute path, so the same job gives the same bytes anywhere.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

from pydantic import Field

from .basics.model import Model
from .workflow import About

FORMAT_VERSION = 1
Json: TypeAlias = "str | float | bool | Sequence[Json] | Mapping[str, Json] | None"


class FileEntry(Model):
    path: str = Field(description="Relative to the record's folder.")
    sha256: str
    size: int = Field(description="In bytes.")


class Message(Model):
    code: str
    message: str
    help: str = ""


class WorkflowEntry(Model):
    name: str
    about: About | None
    path: str | None = Field(description="Relative to the record's folder; null unless it is a file.")
    recipe: str | None = Field(description="The name of a shipped recipe.")
    sha256: str
    params: dict[str, Any] = Field(description="Every parameter's value, with paths made relative.")
    paths: list[str] = Field(description="The parameters that are paths.")
    set_by_caller: list[str] = Field(description="The parameters that did not take their default.")


class HeightsEntry(Model):
    kind: Literal["unnamed", "ellipsoidal", "vertical"]
    name: str
    code: str | None = Field(description="Of the vertical CRS.")
    unit: float = Field(description="In metres.")
    direction: Literal["up", "down"]


class ReferenceEntry(Model):
    """What a table's numbers mean."""

    crs: str
    heights: HeightsEntry | None = Field(description="Null for a table that has none.")
    epoch: float | None = Field(description="In decimal years.")
    epoch_column: str | None


class StepEntry(Model):
    number: str = Field(description="Such as 3, or 3.1 for the first step that step 3 includes.")
    type: str
    id: str | None
    parameters: dict[str, Any] = Field(description="Resolved: defaults filled in, metres and degrees.")
    crs: str | None = Field(description="The CRS of what the step yields.")
    before: ReferenceEntry | None = Field(default=None, description="Of the table that it takes.")
    after: ReferenceEntry | None = Field(default=None, description="Of the table that it yields.")
    engine: Literal["native", "proj"] | None = Field(description="Where it moves coordinates.")
    results: dict[str, Any] = Field(description="Lengths are in metres.")


class Offender(Model):
    where: str
    value: float


class Check(Model):
    step: str
    name: str
    limit: str
    passed: bool
    compared: int = Field(description="How many values; a check of none fails.")
    found: float | None = Field(default=None, description="The value nearest to, or furthest past, the limit.")
    unit: str = ""
    failures: int = 0
    worst: list[Offender] = Field(default=[], description="The worst of the failures.")


class Rows(Model):
    read: int = 0
    written: int = 0
    rejected: int = 0
    empty: int = Field(0, description="Rows without coordinates, which pass through.")


class Record(Model):
    """What one run of a datumflow workflow did."""

    format_version: Literal[1] = FORMAT_VERSION
    status: Literal["ok", "failed"]
    workflow: WorkflowEntry
    versions: dict[str, str]
    inputs: list[FileEntry]
    grids: list[FileEntry]
    outputs: list[FileEntry]
    rows: Rows
    warnings: list[Message]
    errors: list[Message]
    checks: list[Check]
    steps: list[StepEntry]
