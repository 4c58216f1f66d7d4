"""Page one's sentences: what was done, by what means, and how accurately."""

from collections.abc import Iterator, Sequence

from ....schemas.record import Record
from . import computations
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
            yield from computations.fit(_, step)
        elif step.is_network:
            yield from computations.network(_, step)
        elif step.is_survey:
            yield from computations.survey(_, step)
        elif "comparisons" in step.entry.results:
            yield from computations.design(_, step)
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
