"""The top level of a workflow file."""

from typing import Annotated, Any, Literal

from pydantic import Field, WithJsonSchema

from .basics.model import Model

FORMAT_VERSION = 1
Choice = Annotated[str, WithJsonSchema({"type": ["string", "number"]})]


class Parameter(Model):
    """A value that the caller gives with `--set`. It is required unless it has a `default`."""

    description: str = Field("", description="Shown by `recipes`, and when the value is missing.")
    type: Literal["text", "path", "number", "integer", "boolean", "list", "mapping"] = Field(
        "text", description="`--set` takes a list as `[a, b]` and a mapping as `{a: b}`."
    )
    choices: list[Choice] | dict[str, dict[str, Any]] | None = Field(
        None, description="The allowed values. As a mapping, each has fields for use as `${name.field}`."
    )
    default: Any = Field(None, description="With `null`, a key set to this parameter is left out.")

    @property
    def required(self) -> bool:
        return not self.given("default")


class About(Model):
    """Who stands behind a workflow. It is copied into the record."""

    title: str | None = None
    authority: str | None = Field(None, description="Who published the recipe.")
    version: str | None = Field(None, description="The recipe's own.")
    citation: str | None = None
    accuracy: str | None = Field(None, description="As its source states it.")
    agency: str | None = Field(None, description="The body that issues the report.")
    case: str | None = Field(None, description="Its case or file number.")
    signatory: str | None = Field(None, description="Who signs the report.")


class Workflow(Model):
    version: int = Field(description="The version of the file format: 1.")
    name: str = Field("", description="A line that says what the workflow does.")
    description: str = Field("", description="Longer notes.")
    about: About | None = Field(None, description="Its source and accuracy, and who signs its report.")
    params: dict[str, Parameter] = Field({}, description="Values used in the steps as `${name}`.")
    steps: list[Any] = Field(min_length=1, description="The steps, in the order they run.")
