"""Page one's sentences on what a step computed: a fit, a survey, a network or a projection."""

from collections.abc import Iterator

from .journeys import Done
from .wording import Words


def fit(_: Words, step: Done) -> Iterator[str]:
    results = step.entry.results
    model = {
        "translation": _("A three-parameter translation"),
        "seven_parameter": _("A seven-parameter Helmert transformation"),
        "molodensky_badekas": _("A Molodensky-Badekas transformation"),
        "similarity": _("A plane similarity transformation"),
        "affine": _("An affine transformation"),
        "conformal_polynomial": _("A conformal polynomial transformation"),
        "collocation": _("A collocation model"),
        "thin_plate": _("A thin-plate spline"),
        "tin": _("A network of triangles"),
        "offset": _("A constant difference of heights"),
        "plane": _("A tilted plane of height differences"),
    }.get(results["model"], _("A transformation"))
    yield _.plural(
        "{model} is fitted to {n} common point.",
        "{model} is fitted to {n} common points.",
        results["points"],
        model=model,
    )
    if results.get("redundancy") == 0 or "worst_leave_one_out" not in results:
        yield _("There are too few points to estimate its accuracy.")
        return
    sizes = {key: _.figure(results[f"{key}_leave_one_out"], "m") for key in ("rms", "worst")}
    yield _(
        "Each point, when left out of the fit, is predicted with an RMS error of {rms}, and {worst} at worst.", **sizes
    )


def survey(_: Words, step: Done) -> Iterator[str]:
    results = step.entry.results
    length = f"{_.number(results.get('length', 0), 2)}\N{NO-BREAK SPACE}m"
    if results.get("closure") == "unchecked":
        yield _(
            "An open traverse of {length} is computed, with no adjustment. It is unchecked: a blunder would not show.",
            length=length,
        )
    elif "relative_precision" in results:
        yield _(
            "A traverse of {length} is adjusted. Its linear misclosure is {gap}, a relative precision of 1:{ratio}.",
            length=length,
            gap=_.figure(results["linear_misclosure"], "m"),
            ratio=_.number(results["relative_precision"]),
        )
    elif "new_stations" in results:
        yield _.plural(
            "Coordinates are carried through the triangles to {n} new station.",
            "Coordinates are carried through the triangles to {n} new stations.",
            results["new_stations"],
        )
    else:
        yield _("The observations are computed from the coordinates of the known stations.")
    if (angle := results.get("angular_misclosure_arcsec")) is not None:
        yield _("The angular misclosure is {size}.", size=_.figure(angle, "arcsec"))
    if (angle := results.get("worst_misclosure_arcsec")) is not None:
        yield _("The largest misclosure of a triangle is {size}.", size=_.figure(angle, "arcsec"))
    if (gap := results.get("worst_closing_error")) is not None:
        yield _("Stations that are reached again close within {size}.", size=_.figure(gap, "m"))


def network(_: Words, step: Done) -> Iterator[str]:
    results = step.entry.results
    counts = {key: _.number(results[key]) for key in ("stations", "observations", "redundancy")}
    yield _(
        "A network of {stations} stations and {observations} observations is adjusted by least squares; "
        "its redundancy is {redundancy}.",
        **counts,
    )
    if results["datum_defect"]:
        yield _("It is free: the corrections to its datum stations are as small as possible.")
    if size := results.get("worst_datum_correction"):
        yield _("No datum station moves by more than {size}.", size=_.figure(size, "m"))
    failed = [kind for kind in results.get("failed_tests", []) if kind in results["kinds"]]
    if (verdict := results.get("chi_squared_test")) and failed and verdict != "high":
        yield _("The residuals of some kinds are too large for the χ² test: {kinds}.", kinds=_kinds(_, failed))
    elif verdict:
        sigma0 = _.number(results["sigma0"], 2)
        yield {
            "passed": _("The standard deviation of unit weight is {size}, which passes the χ² test.", size=sigma0),
            "high": _(
                "The standard deviation of unit weight is {size}, which is too high for the χ² test.", size=sigma0
            ),
            "low": _(
                "The standard deviation of unit weight is {size}, so the stated sigmas are too cautious.", size=sigma0
            ),
        }[verdict]
    if unchecked := [kind for kind, found in results["kinds"].items() if not found["redundancy"]]:
        yield _("Nothing checks the {kinds}: a blunder would not show.", kinds=_kinds(_, unchecked))
    if (count := len(results["blunders"])) and step.entry.parameters["outliers"] == "remove":
        yield _.plural("{n} observation is left out as a blunder.", "{n} observations are left out as blunders.", count)
    elif count:
        yield _.plural("{n} observation looks like a blunder.", "{n} observations look like blunders.", count)
    if size := results.get("worst_ellipse_95"):
        yield _("No 95 % ellipse has a semi-axis above {size}.", size=_.figure(size, "m"))
    if size := results.get("worst_height_sigma"):
        yield _("No height has a standard deviation above {size}.", size=_.figure(size, "m"))


def _kinds(_: Words, kinds: list[str]) -> str:
    words = {
        "height_difference": _("height differences"),
        "distance": _("distances"),
        "slope_distance": _("slope distances"),
        "direction": _("directions"),
        "angle": _("angles"),
        "bearing": _("bearings"),
        "azimuth": _("azimuths"),
        "zenith_angle": _("zenith angles"),
        "baseline": _("baselines"),
        "station": _("weighted stations"),
    }
    return _.listing([words[kind] for kind in kinds])


def design(_: Words, step: Done) -> Iterator[str]:
    results = step.entry.results
    sizes = {key: _.figure(results[f"{key}_distortion"] * 1e6, "ppm") for key in ("worst", "rms")}
    yield _(
        "A conformal projection is designed for the region. Its scale error is at most {worst}, with an RMS of {rms}.",
        **sizes,
    )
    if rivals := [rival["worst_distortion"] for rival in results["comparisons"]]:
        yield _("The best of the projections compared with it reaches {size}.", size=_.figure(min(rivals) * 1e6, "ppm"))
