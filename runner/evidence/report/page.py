"""Fills the template from a run's outcome."""

import base64
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ....schemas.basics.diagnostics import shown
from ....schemas.record import Json, Record
from ...execution.outcome import Outcome
from ...workflow.describing import reference_words
from . import story
from .checks import sentences, worded
from .journeys import Done, Journey, file_name, file_rows, journeys, reached
from .wording import Words

_MOST_PICTURES = 12
_SURVEYS = ("ellipses", "figure")
# These have tables of their own, are too long to print, or follow from the rest.
_NOT_LISTED = (
    *("units", "standard_deviations", "correlations", "comparisons", "cross_check", "closures", "operations"),
    *("models", "kinds", "worst_residuals"),
    *("figure", "b", "flattening", "eccentricity_squared", "second_eccentricity_squared", "third_flattening"),
    *("mean_radius", "polar_radius_of_curvature", "quarter_meridian", "about"),
)
_SVG_TEXT = re.compile(r'(<g id="name\d+">\s*)?(<text[^>]*>)([^<]*)')


class Figure(NamedTuple):
    step: Done
    name: str
    caption: str
    svg: str  # in base64


def render(outcome: Outcome, language: str, signature: Mapping[str, str], rows_read: Mapping[str, int]) -> str:
    _, record, steps = Words(language), outcome.record, reached(outcome)
    ways, failed = journeys(steps), record.status != "ok"
    figures, checks = list(_figures(_, steps, ways, failed)), [worded(_, check) for check in record.checks]
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"file_name": file_name, "reference": reference_words, "listed": _listed}
    return environment.get_template("page.html").render(
        _=_,
        plural=_.plural,
        record=record,
        steps=steps,
        failed=failed,
        title=story.title(_, steps),
        subject=list(story.subject(_, steps, ways, failed)),
        method=list(story.method(_, record, steps)),
        signed=_signed(record, signature),
        checks=checks,
        said=sentences(_, checks),
        numbers={step.findings.step: step.entry.number for step in steps},
        files=file_rows(steps, rows_read),
        rejected=outcome.first_rejected,
        front=figures[0] if figures else None,
        figures=figures[1:],
    )


def _signed(record: Record, signature: Mapping[str, str]) -> dict[str, str]:
    about = record.workflow.about.model_dump() if record.workflow.about else {}
    return {key: signature.get(key) or about.get(key) or "" for key in ("agency", "case", "signatory")}


def _listed(values: Mapping[str, Json]) -> dict[str, str]:
    return {
        key: shown(value)[:1500]
        for key, value in values.items()
        if key not in _NOT_LISTED and value is not False and value not in (None, [], {})
        if not (key == "parameters" and "units" in values)
    }


def _figures(_: Words, steps: Sequence[Done], ways: Sequence[Journey], failed: bool) -> Iterator[Figure]:
    """The one for page one comes first: a survey's figure, or else the plan of what was moved."""
    plans = [way.ends[0] for way in sorted(ways, key=lambda way: not way.has_moved) if not way.start.is_fit]
    chosen = [(step, name) for step in steps for name in _SURVEYS] + [(step, "plan") for step in plans]
    chosen += [(step, name) for step in steps for name in step.findings.pictures if name not in (*_SURVEYS, "plan")]
    for step, name in [pair for pair in chosen if pair[1] in pair[0].findings.pictures][:_MOST_PICTURES]:
        svg = _SVG_TEXT.sub(
            lambda text: text[0] if text[1] else text[2] + _.decimals(text[3]),
            step.findings.pictures[name](".svg").decode(),
        )
        yield Figure(step, name, _caption(_, step, name, failed), base64.b64encode(svg.encode()).decode())


def _caption(_: Words, step: Done, name: str, failed: bool) -> str:
    drawn, total = step.findings.drawn
    file = _("{file} (not written)", file=step.file) if failed else step.file
    if name == "plan" and drawn < total:
        return _(
            "Plan of {file}: a sample of {drawn} of its {total} rows.",
            file=file,
            drawn=_.number(drawn),
            total=_.number(total),
        )
    return {
        "plan": _("Plan of {file}.", file=file),
        "shift": _("Change of latitude and longitude, in metres on the ground, at a sample of points."),
        "residuals": _("Horizontal residuals: observed minus fitted."),
        "residuals_up": _("Residuals of the heights: observed minus fitted."),
        "left_out": _("Horizontal error of each common point when it is left out of the fit."),
        "left_out_up": _("Error in height of each common point when it is left out of the fit."),
        "uncertainty": _("Standard deviation of each transformed coordinate. The dots are the common points."),
        "figure": _("The survey figure. Known stations are triangles."),
        "ellipses": _("The network, with its 95 % ellipses at the scale of the bar. Fixed stations are triangles."),
        "scale": _("Scale error over the region, in parts per thousand."),
    }[name]
