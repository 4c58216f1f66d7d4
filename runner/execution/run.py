"""A run from its plan to its published outputs and record."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ...formats.paths import as_ours, same_file
from ...geodesy.compiling import compiling
from ...schemas.basics.diagnostics import CheckFailed, DatumflowError, Diagnostic, WorkflowError, data_error
from ...schemas.record import FileEntry
from ...steps.protocol import Table
from ..workflow.planning import Plan
from .actions import Log, run_steps
from .hashing import RECORD_SUFFIX, Digest, file_entry
from .outcome import Options, Outcome
from .passes import add_up
from .publication import Publication, flush
from .recording import Files, as_json, build_record
from .rejects import SHOWN, RejectedRow
from .verdicts import failure

_LARGE = 16 << 20  # bytes of input, from which compiled kernels repay their loading


def record_path(plan: Plan) -> Path | None:
    return Path(f"{plan.outputs[0]}{RECORD_SUFFIX}") if plan.outputs else None


def claim_outputs(plan: Plan, options: Options) -> Publication:
    record = options.record or record_path(plan)
    if options.record and any(same_file(options.record, path) for path in plan.outputs):
        raise WorkflowError(
            Diagnostic("repeated-output", f"{record} is also an output", "give the record its own path.")
        )
    return Publication(plan.outputs, record, plan.protected, options.force)


def carry_out(plan: Plan, options: Options, publication: Publication) -> Outcome:
    """A failure is returned, with its record."""
    folder, log, files = publication.record.parent if publication.record else Path(), Log(), Files()
    try:
        before = _states(plan.inputs)
        with ThreadPoolExecutor(1) as pool, compiling(_is_large(plan)) as lack:
            hashing = pool.submit(_read_files, plan, folder)
            try:
                run_steps(plan, options, publication, log)
            finally:
                files = files if hashing.exception() else hashing.result()
            hashing.result()
        _require_unchanged(before)
        if failed := [
            failure(check, found.place) for _, found in log.steps for check in found.checks if not check.passed
        ]:
            raise CheckFailed(*failed)
        for missing in set(plan.outputs) - set(publication.files()):
            raise data_error("bad-output", f"{missing} was not written", "nothing was published. Please report this.")
        files = files._replace(outputs=_written_files(publication, folder, log.digests))
        record = build_record(plan.job, log.steps, folder, files, add_up(log.passes, log.written))
        publication.publish(as_json(record), [entry.sha256 for entry in files.outputs])
    except (DatumflowError, OSError) as raised:
        error = as_ours(raised)
        record = build_record(plan.job, log.steps, folder, files._replace(outputs=()), add_up(log.passes, ()), error)
        error.diagnostics = tuple(plan.advised(error.diagnostics))
        return Outcome(record, publication.publish_failure(as_json(record)), log.steps, _first_rejected(log), error)
    homeless = [row for bad in log.bad_rows if bad.path is None for row in bad.listed]
    return Outcome(record, publication.record, log.steps, _first_rejected(log), None, log.frames, homeless, lack)


def _is_large(plan: Plan) -> bool:
    sources = {step.result.source for step in plan.steps if isinstance(step.result, Table)}
    return sum(source.size for source in sources) >= _LARGE


def _read_files(plan: Plan, folder: Path) -> Files:
    return Files(*([file_entry(path, folder) for path in paths] for paths in (plan.inputs, plan.grids)))


def _written_files(publication: Publication, folder: Path, digests: Mapping[Path, Digest]) -> list[FileEntry]:
    staged = publication.files()
    with ThreadPoolExecutor(1) as pool:
        flushing = pool.map(flush, staged.values())
        entries = [
            file_entry(final, folder, digests.get(waiting) or Digest(waiting)) for final, waiting in staged.items()
        ]
        list(flushing)
    return entries


def _first_rejected(log: Log) -> list[RejectedRow]:
    return list(dict.fromkeys(row for bad in log.bad_rows for row in bad.listed))[:SHOWN]


def _require_unchanged(before: Mapping[Path, tuple[int, int]]) -> None:
    for path, state in _states(list(before)).items():
        if state != before[path]:
            raise data_error("input-changed", f"{path} changed during the run", "close what edits it, and run again.")


def _states(paths: list[Path]) -> dict[Path, tuple[int, int]]:
    return {path: (path.stat().st_size, path.stat().st_mtime_ns) for path in paths}
