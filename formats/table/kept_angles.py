"""Writes a latitude or longitude in the notation, and the columns, that it was read from."""

import math

import numpy as np
import pyarrow as pa

from ...geodesy.arrays import Floats
from ...schemas.basics.angles import DEGREES_PER, format_dms
from ...schemas.files import WriteStep
from .angle_style import AngleStyle
from .arrow import from_floats, from_texts
from .batch import Batch
from .cells import fixed
from .measures import AngleColumn

_ROUNDING = 5e-10  # degrees: less than this is written as zero, which is in either hemisphere


def is_text(form: AngleColumn, part: int) -> bool:
    """Whether this one of the angle's columns is more than a number."""
    if len(form.positions) > 1 or part:
        return part == len(form.positions) or (part == 0 and form.style.letters is not None)
    return form.unit == "packed_dms" or form.style.marks != ("",) or form.style.letters is not None


def kept_angles(
    batch: Batch, degrees: Floats, form: AngleColumn, part: int, spec: WriteStep, decimal: str | None
) -> pa.Array:
    """One of the angle's columns: as text with this decimal mark or, without one, as numbers where it can be."""
    if form.hemisphere:
        batch.reject_rows(
            degrees * (-1 if form.hemisphere in "SW" else 1) < -_ROUNDING,
            "other-hemisphere",
            lambda i: f"the {form.axis} is now {degrees[i]:.9f}°, but the header that is kept says {form.hemisphere}",
            f"rename it in the `write` step, and it will have signs: `columns: {{{form.axis}: {form.axis}}}`.",
        )
    negative = degrees < -_ROUNDING
    if part == len(form.positions):
        return from_texts("" if math.isnan(d) else form.letters[d < -_ROUNDING] for d in degrees.tolist())
    if (form.hemisphere or form.letter_at is not None) and not form.signed and form.style.letters is None:
        degrees, negative = np.abs(degrees), np.zeros_like(negative)
    places = 13 if spec.decimals == "full" else spec.decimals
    if len(form.positions) == 1 and not is_text(form, part):
        values, usual = degrees / DEGREES_PER[form.unit], 11 if form.unit == "rad" else 9
        if decimal:
            return fixed(values, None if spec.decimals == "full" else usual if places is None else places, decimal)
        return from_floats(values if places is None else np.round(values, places))
    pairs = zip(degrees.tolist(), negative.tolist(), strict=True)
    if decimal or is_text(form, part):
        return from_texts(
            "" if math.isnan(d) else _text(d, minus, form, part, places, decimal or ".") for d, minus in pairs
        )
    return from_floats(
        np.array([d if math.isnan(d) else _number(d, minus, form.style, part, places) for d, minus in pairs])
    )


def _text(degrees: float, negative: bool, form: AngleColumn, part: int, places: int | None, decimal: str) -> str:
    if len(form.positions) > 1:
        text = form.style.parts(degrees, places)[part].replace(".", decimal)
    elif form.unit == "packed_dms":
        text = format_dms(abs(degrees), 6 if places is None else places, packed=True).replace(".", decimal)
    else:
        text = form.style.unsigned(degrees, places, decimal)
    return text if part else form.style.signed(text, negative)


def _number(degrees: float, negative: bool, style: AngleStyle, part: int, places: int | None) -> float:
    """A stored number has no -0 that lasts, so the sign goes to the first part that is not zero."""
    values = [float(text) for text in style.parts(degrees, places)]
    leads = values[part] and not any(values[:part])
    return -values[part] if negative and leads and style.letters is None else values[part]
