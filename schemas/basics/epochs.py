"""Epochs: decimal years, or dates."""

import re
from datetime import UTC, datetime, timedelta
from typing import Annotated

from pydantic import BeforeValidator, WithJsonSchema

from .diagnostics import Invalid, excerpt

EPOCHS = (1900, 2200)
EPOCH_HELP = "write a decimal year, such as 2018.5, or a date as 2018-07-02."


def decimal_year(text: str) -> float:
    """A date counts from the start of its day, in UTC unless it says otherwise. Raises ValueError with the reason."""
    text = text.strip()
    if re.fullmatch(r"[0-9]{4}([.,][0-9]*)?", text):
        year = float(text.replace(",", "."))
    else:
        try:  # 02/07/2018 is refused: it could be February or July
            moment = datetime.fromisoformat(re.sub(r"^([0-9]{4})/([0-9]{2})/", r"\1-\2-", text))
            moment = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
            start, end = (datetime(moment.year + i, 1, 1, tzinfo=UTC) for i in (0, 1))
        except (ValueError, OverflowError):
            raise ValueError("is neither a year nor a date") from None
        year = moment.year + (moment - start) / (end - start)
    if not EPOCHS[0] <= year <= EPOCHS[1]:
        raise ValueError(f"is not a year between {EPOCHS[0]} and {EPOCHS[1]}")
    return year


def moment_of(year: float) -> datetime:
    """To the second."""
    start, end = (datetime(int(year) + i, 1, 1, tzinfo=UTC) for i in (0, 1))
    return start + timedelta(seconds=round((end - start).total_seconds() * (year % 1)))


def _parse(value: object) -> float:
    try:
        return decimal_year(str(value))
    except ValueError as reason:
        raise Invalid("bad-value", f"`{excerpt(value)}` {reason}", EPOCH_HELP) from None


Year = Annotated[
    float, BeforeValidator(_parse), WithJsonSchema({"type": ["number", "string"], "format": "year or date"})
]
