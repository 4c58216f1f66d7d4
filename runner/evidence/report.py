"""Fills the template from a run's outcome."""

import base64
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from ...schemas.basics.diagnostics import shown
from ...schemas.record import Json
from ..execution.outcome import Outcome
from ..workflow.describing import reference_words
from .spanish import SPANISH

_CAPTIONS = {
    "shift": "Change of latitude and longitude, on a sample",
    "residuals": "Horizontal residuals: observed minus fitted",
    "figure": "The survey figure; known stations are triangles",
    "scale": "Scale error over the region, in parts per thousand",
}
# These have tables of their own, or are too long to print.
_NOT_LISTED = ("parameters", "units", "standard_deviations", "correlations", "comparisons", "cross_check", "closures")
_DERIVED = (
    *("figure", "b", "flattening", "eccentricity_squared", "second_eccentricity_squared", "third_flattening"),
    *("mean_radius", "polar_radius_of_curvature", "quarter_meridian", "sha256"),
)


def render(outcome: Outcome, language: str) -> str:
    def translated(text: str) -> str:
        return SPANISH[text] if language == "es" else text

    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"value": lambda value: shown(value)[:1500], "figure": lambda value: shown(value, 5)[:1500]}
    environment.filters["reference"] = lambda entry: reference_words(entry, translated)
    template = environment.from_string(Path(__file__).with_name("report.html").read_text(encoding="utf-8"))
    pictures = [
        (findings.step, _CAPTIONS[name], base64.b64encode(draw(".svg")).decode())
        for _, findings in outcome.steps
        for name, draw in findings.pictures.items()
    ]

    def listed(results: dict[str, Json]) -> dict[str, Json]:
        return {key: value for key, value in results.items() if key not in _NOT_LISTED and value not in ([], {})}

    def stated(parameters: dict[str, Json]) -> dict[str, Json]:
        return {key: value for key, value in parameters.items() if key not in _DERIVED and value is not False}

    values = {"record": outcome.record, "rejected": outcome.first_rejected, "pictures": pictures[:12]}
    return template.render(values, language=language, _=translated, listed=listed, stated=stated)
