"""What `run` says when it is done."""

from ...geodesy.compiling import Lack
from ...schemas.basics.diagnostics import counted, shown
from ...schemas.record import StepEntry
from ...steps.protocol import UNCHECKED
from ..execution.outcome import Outcome
from ..workflow.describing import reference_words
from .terminal import report, say, say_as_is, translated


def summarise(outcome: Outcome, seconds: float) -> None:
    warnings = outcome.warnings
    report(warnings)
    if outcome.error:
        return
    for (step, _), entry in zip(outcome.steps, outcome.record.steps, strict=True):
        results = entry.results
        path, crs = step.parameters().get("path"), entry.after and reference_words(entry.after)
        if step.reads_table:
            say(f"read     {path}{f' in {crs}' if crs else ''}")
            if found := results.get("detected", {}) | entry.parameters.get("columns", {}):
                say_as_is("         " + "; ".join(f"{key} {shown(value)}" for key, value in found.items()))
        elif step.writes_table:
            rows = results["rows"]
            extra = "".join(f", {rows[key]:,} {key}" for key in ("empty", "rejected") if rows[key])
            say(f"wrote    {path}{f' in {crs}' if crs else ''}: {counted(rows['out'], 'row')}{extra}")
        else:
            if entry.before and entry.after and entry.before != entry.after:
                before, after = (translated(reference_words(end)) for end in (entry.before, entry.after))
                say_as_is(f"{entry.type:8} {before}\n       → {after}")
            _figures(entry)
            if path:
                say(f"wrote    {path}")
        if results.get("cross_check") == UNCHECKED:
            say(f"         {step.node.label} was not independently checked")
    for check in outcome.record.checks:
        say(f"passed   {check.step}, {check.name}: {shown(check.found, 4)} {check.unit} ({check.limit})")
    if outcome.record_path:
        say(f"record   {outcome.record_path}")
    mention_the_extra(outcome.lack)
    say(f"done in {seconds:.1f} s" + (f", with {counted(len(warnings), 'warning')}" if warnings else ""), "green")


def mention_the_extra(lack: Lack | None) -> None:
    if lack == "numba":
        say("note: a job of this size is quicker with the extra `fast`: pip install 'datumflow[fast]'")
    elif lack:
        say("note: the extra `fast` was not used, for want of a folder to keep its code in; set NUMBA_CACHE_DIR")


def _figures(entry: StepEntry) -> None:
    results = entry.results
    if figures := {key: value for key, value in results.items() if not isinstance(value, list | dict)}:
        say_as_is(f"{entry.type}: " + "; ".join(f"{key} {shown(value, 6)}" for key, value in figures.items()))
    for rival in results.get("comparisons", []):
        say("         {name}: worst {worst_distortion:.6g}; mean {mean_distortion:.6g}".format(**rival))
    for name, scores in results.get("models", {}).items():
        say_as_is(f"         {name:12}" + "; ".join(f"{key} {value:.4f}" for key, value in scores.items()))
    for name, unit in results.get("units", {}).items():
        spread = results.get("standard_deviations", {}).get(name, float("nan"))
        say_as_is(f"         {name:12}{results['parameters'][name]:16.6f} ± {spread:.6f} {unit}")
