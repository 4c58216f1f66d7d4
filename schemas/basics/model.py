"""What all models and all steps have in common."""

from collections.abc import Iterator
from typing import get_args

from pydantic import BaseModel, ConfigDict, Field

from .diagnostics import Invalid, quoted


def parts_of(annotation: object) -> Iterator[object]:
    """A type, and all that stands inside its brackets."""
    yield annotation
    for argument in get_args(annotation):
        yield from parts_of(argument)


class Model(BaseModel):
    # Building is deferred so that a workflow pays only for the steps it uses.
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    def given(self, *keys: str) -> list[str]:
        """Those of these keys that the workflow sets."""
        return [key for key in keys if key in self.model_fields_set]

    @classmethod
    def keys_marked(cls, mark: object) -> list[str]:
        """The keys whose type is annotated with this, even inside a union."""
        return [
            key for key, field in cls.model_fields.items() if mark in (*field.metadata, *parts_of(field.annotation))
        ]

    def exactly_one(self, *keys: str) -> str:
        found = self.given(*keys)
        if not found:
            raise Invalid("missing-key", f"one of {quoted(keys)} is needed", "add the one that you know.")
        self.at_most_one(*keys)
        return found[0]

    def at_most_one(self, *keys: str) -> None:
        found = self.given(*keys)
        if len(found) > 1:
            raise Invalid("conflicting-keys", f"{quoted(found)} exclude each other", "keep one.", found[1])


class StepSpec(Model):
    id: str | None = Field(None, description="A name by which later steps can use the result.")


class TableStep(StepSpec):
    input: str | None = Field(None, description="The id of the table to take; the latest one by default.")
