"""The top level of a workflow file."""

from typing import Any, Literal

from pydantic import Field

from .base import Model

FORMAT_VERSION = 1


class Parameter(Model):
    """A value that the caller gives with `--set`. It is required unless it has a `default`."""

    description: str = Field("", description="Shown by `recipes`, and when the value is missing.")
    type: Literal["text", "path", "number", "integer", "boolean", "list", "mapping"] = Field(
        "text", description="`--set` takes a list as `[a, b]` and a mapping as `{a: b}`."
    )
    choices: list[str] | dict[str, dict[str, Any]] | None = Field(
        None, description="The allowed values. As a mapping, each has fields for use as `${name.field}`."
    )
    default: Any = Field(None, description="With `null`, a key set to this parameter is left out.")

    @property
    def required(self) -> bool:
        return not self.given("default")


class Workflow(Model):
    version: int = Field(description="The version of the file format: 1.")
    name: str = Field("", description="A line that says what the workflow does.")
    description: str = Field("", description="Longer notes.")
    params: dict[str, Parameter] = Field({}, description="Values used in the steps as `${name}`.")
    steps: list[Any] = Field(min_length=1, description="The steps, in the order they run.")
