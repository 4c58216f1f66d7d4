"""The step that holds a run to limits."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from .basics.diagnostics import Invalid
from .basics.model import Model, TableStep
from .basics.quantities import Length, Positive

Bound = Annotated[str, WithJsonSchema({"type": ["number", "string"], "format": "quantity"})]


class Limits(Model):
    """Bounds, each a number with its unit. A single value in place of the mapping is `within`."""

    min: Bound | None = Field(None, description="The least allowed.")
    max: Bound | None = Field(None, description="The greatest allowed.")
    within: Bound | None = Field(None, description="A limit on the size, whatever the sign.")
    equals: Bound | None = Field(None, description="The one value allowed; for counts.")

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.model_fields_set:
            raise Invalid("missing-key", "this limit has no bound", "give `min`, `max`, `within` or `equals`.")
        return self


def _shorthand(key: str) -> BeforeValidator:
    def expand(value: object) -> object:
        return {key: value} if isinstance(value, str) else value

    return BeforeValidator(expand, json_schema_input_type=Limits | Bound)


Size = Annotated[Limits, _shorthand("within")]


class Control(Model):
    """Points whose right coordinates are known, joined on id. Each must be found in the table."""

    table: str = Field(description="The id of their table, in the same CRS.")
    within: Annotated[Length, Positive] = Field(description="Horizontally; in space for geocentric tables.")
    height_within: Annotated[Length, Positive] | None = Field(
        None, description="For heights that the workflow computed."
    )


class CheckStep(TableStep):
    """Hold a table and earlier results to limits. If one fails, the run publishes no output and exits with 1."""

    columns: dict[str, Size] = Field({}, description="Column or coordinate to its limits.")
    rows: Annotated[Limits, _shorthand("equals")] | None = Field(
        None, description="On the good rows; a single value is `equals`."
    )
    rejected: Size | None = Field(None, description="On the rows set aside so far.")
    shift: Size | None = Field(None, description="On the change of latitude and longitude since `read`, on the ground.")
    round_trip: Size | None = Field(None, description="On the gap left by running every move backwards.")
    results: dict[str, Size] = Field({}, description="`step.result` to its limits; the step by id or type.")
    control: Control | None = Field(None, description="On the distance from known points.")

    @property
    def has_limits(self) -> bool:
        return any((self.columns, self.rows, self.rejected, self.shift, self.round_trip, self.results, self.control))

    @model_validator(mode="after")
    def _checks_something(self) -> Self:
        if not self.has_limits and not self.given("results"):  # whose limits may be a recipe's, and all unset
            raise Invalid("missing-key", "this check has no limit", "`datumflow steps check` lists the kinds.")
        return self
