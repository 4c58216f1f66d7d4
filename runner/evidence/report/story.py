"""Page one's sentences: what was done, by what means, and how accurately."""

from collections.abc import Iterator, Sequence

from ....schemas.record import Record
from .journeys import Done, Journey, file_name
from .wording import Words


def title(_: Words, steps: Sequence[Done]) -> str:
    if any(step.is_survey for step in steps):
        return _("Survey computation report")
    if any("comparisons" in step.entry.results for step in steps):
        return _("Projection design report")
    if any(step.moves or step.is_fit for step in steps):
        return _("Coordinate transformation report")
    return _("Data processing report")


def subject(_: Words, steps: Sequence[Done], journeys: Sequence[Journey], failed: bool) -> Iterator[str]:
    """Files that only served as control or as known stations are named last."""
    told = [journey for journey in journeys if not failed or journey.start.step.reads_table]
    for journey in sorted(told, key=lambda journey: not journey.has_moved):
        yield from _attempted(_, journey) if failed else _delivered(_, journey)
    starts = {journey.start for journey in told if journey.start.step.reads_table}
    others = _.listing([_input(_, step) for step in steps if step.step.reads_table and step not in starts])
    if others and starts:
        yield _("Other input: {files}.", files=others)
    elif others:
        yield _("Input: {files}.", files=others)


def _in(_: Words, step: Done) -> str:
    return _.listing([_.reference(entry) for entry in step.references])


def _input(_: Words, step: Done) -> str:
    return _("{file} in {crs}", file=step.file, crs=_in(_, step)) if step.references else step.file


def _attempted(_: Words, journey: Journey) -> Iterator[str]:
    start, end = journey.start, journey.ends[0]
    if journey.has_moved:
        yield _(
            "The run was to transform {file} from {old} to {new}.", file=start.file, old=_in(_, start), new=_in(_, end)
        )
    else:
        yield _("The run was to process {file}.", file=_input(_, start))


def _delivered(_: Words, journey: Journey) -> Iterator[str]:
    start, end = journey.start, journey.ends[0]
    counts, files = end.entry.results["rows"], _.listing([step.file for step in journey.ends])
    count, source = counts["out"] - counts["empty"], start.file
    if start.is_fit:
        yield _("The residuals of the fit are in {files}.", files=files)
        return
    if not start.step.reads_table:
        yield _.plural(
            "{n} row was computed and written to {files}.",
            "{n} rows were computed and written to {files}.",
            counts["out"],
            files=files,
        )
        return
    if len(layers := end.findings.layers) > 1:
        source = _("{file} (layers {layers})", file=source, layers=_.listing(list(layers), 6))
    if journey.has_moved:
        yield _.plural(
            "{n} row of {file} was transformed from {old} to {new}.",
            "{n} rows of {file} were transformed from {old} to {new}.",
            count,
            file=source,
            old=_in(_, start),
            new=_in(_, end),
        )
    else:
        yield _.plural(
            "{n} row of {file} was processed.", "{n} rows of {file} were processed.", counts["out"], file=source
        )
    yield _("The result is in {files}.", files=files)
    if counts["empty"] and journey.has_moved:
        yield _.plural(
            "{n} row has no coordinates, and was copied as it is.",
            "{n} rows have no coordinates, and were copied as they are.",
            counts["empty"],
        )
    if counts["rejected"]:
        yield _.plural(
            "{n} row was rejected, and is not in the result.",
            "{n} rows were rejected, and are not in the result.",
            counts["rejected"],
        )


def method(_: Words, record: Record, steps: Sequence[Done]) -> Iterator[str]:
    """In the present tense, which suits a failed run too."""
    abouts = [record.workflow.about.model_dump()] if record.workflow.about else []
    abouts += [step.entry.parameters["about"] for step in steps if "about" in step.entry.parameters]
    stated = list(dict.fromkeys(about["accuracy"] for about in abouts if about.get("accuracy")))
    fits = {step.entry.id for step in steps if step.is_fit}
    unvouched = False
    for step in steps:
        if step.is_fit:
            yield from _fit(_, step)
        elif step.is_network:
            yield from _network(_, step)
        elif step.is_survey:
            yield from _survey(_, step)
        elif "comparisons" in step.entry.results:
            yield from _design(_, step)
        elif step.operations:
            yield from _operations(_, step)
        elif step.shifts and (fit := step.entry.parameters.get("parameters")) and fit in fits:
            yield from _applied(_, step)
        elif step.shifts:
            unvouched = True
            yield _shift(_, step)
        if "worst_error" in step.entry.results:
            size = _.figure(step.entry.results["worst_error"], "m")
            yield _("Read by PROJ, the grid {file} is within {size} of the fit.", file=step.file, size=size)
        if sigmas := [size for key, size in step.entry.results.items() if key.startswith("worst_sigma_")]:
            unvouched = False
            yield _("Each row has its standard deviation, which is at most {size}.", size=_.figure(max(sigmas), "m"))
        if error := step.entry.results.get("series_position_error"):
            yield _("The series formulas differ from the exact ones by up to {size}.", size=_.figure(error, "m"))
    for accuracy in stated:
        yield _("Accuracy, as the workflow states it: {text}.", text=_.decimals(_.message(accuracy)).rstrip("."))
    if unvouched and not stated:
        yield _("No accuracy is stated for these values.")
    moves = [step for step in steps if step.moves]
    if moves and record.status == "ok" and not any(step.shifts for step in moves):
        yield _("The datum does not change, so the conversion adds no error of a datum transformation.")


def _applied(_: Words, step: Done) -> Iterator[str]:
    if "points" in step.entry.parameters.get("values", {}):
        yield _("The fitted surface is applied to the data.")
    else:
        yield _("The fitted parameters are applied to the data, and are listed in the appendix.")


def _operations(_: Words, step: Done) -> Iterator[str]:
    for operation in step.operations:
        names = {"code": operation["code"], "name": operation["name"]}
        if operation["direction"] == "inverse":
            yield _("The operation {code}, “{name}”, is applied in reverse.", **names)
        else:
            yield _("The operation {code}, “{name}”, is applied.", **names)
        if (accuracy := operation["accuracy"]) is None:
            yield _("The registry states no accuracy for it.")
        elif accuracy:
            yield _("The registry gives its accuracy as {size}.", size=_.figure(accuracy, "m"))
        else:
            yield _("The registry takes it to be exact, by definition.")


def _shift(_: Words, step: Done) -> str:
    given, results = step.entry.parameters, step.entry.results
    if "largest_displacement" in results:
        return _(
            "The points are carried to another epoch, which moves them by up to {size}.",
            size=_.figure(results["largest_displacement"], "m"),
        )
    if isinstance(file := given.get("grid") or given.get("file"), str):
        return _("The values in the file {file} are applied.", file=file_name(file))
    if "tx" in given and "convention" in given:
        conventions = {"position_vector": _("position vector"), "coordinate_frame": _("coordinate frame")}
        values = {"values": _helmert(_, step), "convention": conventions[given["convention"]]}
        if given.get("direction") == "inverse":
            return _(
                "A Helmert transformation is applied in reverse, in the {convention} convention: {values}.", **values
            )
        return _("A Helmert transformation is applied, in the {convention} convention: {values}.", **values)
    if "tx" in given and "tz" in given:
        if given.get("direction") == "inverse":
            return _("A Helmert transformation is applied in reverse: {values}.", values=_helmert(_, step))
        return _("A Helmert transformation is applied: {values}.", values=_helmert(_, step))
    return _("The parameters of step {number} are applied, as the appendix lists them.", number=step.entry.number)


def _helmert(_: Words, step: Done) -> str:
    given, names = step.entry.parameters, {"scale": _("scale")}
    parts = [f"{key} = {given[key]:.15g} m" for key in ("tx", "ty", "tz") if key in given]
    parts += [
        f"{names.get(key, key)} = {given[key]}".replace(" arcsec", "″")
        for key in ("rx", "ry", "rz", "scale")
        if not str(given.get(key, "0 ")).startswith("0 ")
    ]
    if given.keys() & {"rates", "pivot"}:
        parts.append(_("further values in the appendix"))
    return "; ".join(
        _.decimals(part).replace("-", "\N{MINUS SIGN}").replace(" ", "\N{NO-BREAK SPACE}", 3) for part in parts
    )


def _fit(_: Words, step: Done) -> Iterator[str]:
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


def _survey(_: Words, step: Done) -> Iterator[str]:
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


def _network(_: Words, step: Done) -> Iterator[str]:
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


def _design(_: Words, step: Done) -> Iterator[str]:
    results = step.entry.results
    sizes = {key: _.figure(results[f"{key}_distortion"] * 1e6, "ppm") for key in ("worst", "rms")}
    yield _(
        "A conformal projection is designed for the region. Its scale error is at most {worst}, with an RMS of {rms}.",
        **sizes,
    )
    if rivals := [rival["worst_distortion"] for rival in results["comparisons"]]:
        yield _("The best of the projections compared with it reaches {size}.", size=_.figure(min(rivals) * 1e6, "ppm"))
