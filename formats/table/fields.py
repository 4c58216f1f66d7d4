"""A column's type and what its source declared of it; and what a format can hold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple, Self, TypeAlias, get_args

if TYPE_CHECKING:
    import pyarrow as pa

FieldKind: TypeAlias = Literal[
    "text",
    "boolean",
    "integer",
    "unsigned",
    "real",
    "decimal",
    "date",
    "time",
    "datetime",
    "duration",
    "binary",
    "nested",
    "mixed",
]
KINDS: frozenset[FieldKind] = frozenset(get_args(FieldKind))
TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}  # by Arrow's units of time
KIND_WORDS: dict[FieldKind, str] = {
    "text": "texts",
    "boolean": "booleans",
    "integer": "integers",
    "unsigned": "unsigned 64-bit integers",
    "real": "reals",
    "decimal": "exact decimals",
    "date": "dates",
    "time": "times",
    "datetime": "date-times",
    "duration": "durations",
    "binary": "binary values",
    "nested": "lists and objects",
    "mixed": "values of several types",
}


@dataclass(frozen=True)
class Field:
    """With no `type` its cells are text: ISO 8601 for a time, whose zone may vary by row; JSON if it is nested."""

    name: str
    kind: FieldKind = "text"
    type: "pa.DataType | None" = None
    width: int | None = None
    precision: int | None = None
    declared: str = ""  # the type in SQL, if the source has one
    is_key: bool = False  # whether it holds the features' ids

    @classmethod
    def of(cls, name: str, arrow: "pa.DataType") -> Self:
        import pyarrow as pa

        types = pa.types
        values = arrow.value_type if types.is_dictionary(arrow) else getattr(arrow, "storage_type", arrow)
        tests: dict[FieldKind, tuple[Callable[[pa.DataType], bool], ...]] = {
            "boolean": (types.is_boolean,),
            "unsigned": (types.is_uint64,),
            "integer": (types.is_integer,),
            "real": (types.is_floating,),
            "decimal": (types.is_decimal,),
            "date": (types.is_date,),
            "time": (types.is_time,),
            "datetime": (types.is_timestamp,),
            "duration": (types.is_duration,),
            "binary": (types.is_binary, types.is_large_binary, types.is_fixed_size_binary, types.is_binary_view),
            "nested": (types.is_nested, types.is_interval),
        }
        for kind, some in tests.items():
            if any(test(values) for test in some):
                return cls(name, kind, arrow)
        return cls(name, "text", arrow)

    @property
    def arrow(self) -> "pa.DataType":
        import pyarrow as pa

        return pa.string() if self.type is None else self.type


@dataclass(frozen=True)
class Capacity:
    """What a format can hold. A field of any other kind is written as text, and that is a loss."""

    kinds: frozenset[FieldKind] = KINDS
    spelled: frozenset[FieldKind] = frozenset()  # written as text that any reader takes for the value
    curves: bool = True
    measures: bool = True  # M values
    epoch: bool = False
    layers: bool = False  # several in one file
    only_metres: bool = False  # whether heights are turned into them


class Loss(NamedTuple):
    """Something that the input has and the output does not."""

    column: str  # or `geometry`, `epoch`, or the name of another part of the file
    what: str  # completes "in the output, …"


def spelled_duration(ticks: int, per_second: int) -> str:
    """As a spreadsheet shows and reads it: 30:00:00."""
    seconds, fraction = divmod(abs(ticks), per_second)
    text = f"{'-' * (ticks < 0)}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{text}.{fraction:0{len(str(per_second)) - 1}}" if fraction else text
