"""Whether a value that went into a file is the one that another reader finds there."""

import json
from datetime import date, datetime, time, timedelta
from decimal import Decimal, InvalidOperation

import numpy as np

from ..table.fields import TICKS_PER_SECOND, Field


def same_value(field: Field, given: object, found: object, decimal: str = ".") -> bool:
    """`found` may be in another type, as long as it says the same."""
    if given is None or found is None or given == "" or found == "":
        return given in (None, "") and found in (None, "")  # a writer names it where the two would be confused
    if type(given) is type(found) and given == found:
        return True
    try:
        if field.kind in ("date", "time", "datetime"):
            return _moment(given, field.kind) == _moment(found, field.kind)
        if field.kind == "duration":  # given as a count of its type's unit
            return Decimal(str(given)) / TICKS_PER_SECOND[field.arrow.unit] == _seconds(found)
        if isinstance(found, timedelta):  # a workbook's cell, which holds milliseconds
            return _seconds(given) == round(Decimal(found.total_seconds()), 3)
        if field.kind == "nested":
            return _json(given) == _json(found)
        if field.kind == "boolean" or isinstance(found, bool):
            return str(given).lower() == str(found).lower()
        if isinstance(given, str) and isinstance(
            found, datetime | date | time
        ):  # a workbook's cell, in a column of text
            return _moment(given, "time" if isinstance(found, time) else "datetime") == _moment(found, "datetime")
        if isinstance(found, dict | list):
            return _json(given) == found
        if isinstance(given, str) and isinstance(found, str):
            return False
        one, other = (Decimal(str(value).replace(decimal, ".")) for value in (given, found))
        return one == other or (one.is_nan() and other.is_nan()) or _same_float(field, one, other)
    except (ValueError, InvalidOperation):
        return False


def _same_float(field: Field, one: Decimal, other: Decimal) -> bool:
    kind = np.float32 if str(field.type) == "float" else np.float64
    return field.kind == "real" and kind(float(one)) == kind(float(other))


def _moment(value: object, kind: str) -> object:
    if isinstance(value, time) or kind == "time":
        return time.fromisoformat(str(value))
    return datetime.fromisoformat(str(value))


def _seconds(duration: object) -> Decimal:
    text = str(duration)
    hours, minutes, seconds = map(Decimal, text.removeprefix("-").split(":"))
    return (hours * 3600 + minutes * 60 + seconds) * (-1 if text.startswith("-") else 1)


def _json(value: object) -> object:
    return json.loads(value if isinstance(value, str) else json.dumps(value, default=str))
