"""Checks a run record against the files as they are now, and against a fresh run."""

import hashlib
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ...formats import stored
from ...schemas.basics.diagnostics import DatumflowError
from ...schemas.basics.quantities import Text
from ...schemas.record import Record
from ...workflows import EARLIER, recipe_names, recipe_path
from ..execution.hashing import sha256
from ..execution.outcome import Options
from ..execution.publication import Publication
from ..execution.run import carry_out
from ..workflow.loading import prepare

TOLERANCE = 2e-4  # metres: one step of the last digit that a text file has by default, with room to spare


class Finding(NamedTuple):
    sound: bool
    text: str


def load_record(path: Path) -> Record:
    return stored.load(path, Record, "a run record", "format_version")


def check_files(record: Record, folder: Path) -> Iterator[Finding]:
    if record.status != "ok":
        yield Finding(False, "this is the record of a run that failed")
    workflow = record.workflow
    if workflow.recipe:
        yield _recipe(workflow.recipe, workflow.sha256)
    for step in record.steps:
        if (name := step.parameters.get("workflow", "")) in recipe_names() + recipe_names("parts/"):
            yield _recipe(name, step.parameters["sha256"])
    files = [("workflow", workflow.path, workflow.sha256)] if workflow.path else []
    for kind, entries in (("input", record.inputs), ("grid", record.grids), ("output", record.outputs)):
        files += [(kind, entry.path, entry.sha256) for entry in entries]
    listed = {path for _, path, _ in files}
    for kind, path, digest in files:
        state = (
            "is missing" if not (folder / path).is_file() else "has changed" if sha256(folder / path) != digest else ""
        )
        log = folder / f"{path}-wal"
        if not state and f"{path}-wal" not in listed and log.is_file() and log.stat().st_size:
            state = "has edits waiting in its -wal file"
        yield Finding(not state, f"{kind} {path} {state or 'is unchanged'}")


def _recipe(name: str, digest: str) -> Finding:
    if digest in EARLIER.get(name, ()):
        return Finding(True, f"recipe {name} is as an earlier release shipped it")
    same = (
        name in recipe_names() + recipe_names("parts/")
        and hashlib.sha256(recipe_path(name).read_bytes()).hexdigest() == digest
    )
    return Finding(same, f"recipe {name} {'is unchanged' if same else 'is not the one that this datumflow ships'}")


def rerun(record: Record, path: Path, tolerance: float) -> Iterator[Finding]:
    from .comparison import difference

    folder, workflow = path.parent, record.workflow
    name = str(folder / workflow.path) if workflow.path else workflow.recipe
    if name is None or "<frame>" in workflow.params.values():
        yield Finding(False, "the run took its workflow or its data from Python, so it cannot be repeated")
        return
    given = {key: workflow.params[key] for key in workflow.set_by_caller}
    given |= {key: Text(workflow.params[key]).starting_from(folder) for key in workflow.paths}
    with tempfile.TemporaryDirectory(prefix="datumflow-") as scratch:
        try:
            plan = prepare(name, given)
            publication = _Scratch(plan.outputs, path, Path(scratch))
            outcome = carry_out(plan, Options(), publication)
            if outcome.error:
                raise outcome.error
        except DatumflowError as error:
            yield Finding(False, f"the rerun failed: {error.diagnostics[0].message}")
            return
        fresh = {
            entry.path: (entry, file)
            for entry, file in zip(outcome.record.outputs, publication.files().values(), strict=True)
        }
        for entry in record.outputs:
            new, file = fresh.pop(entry.path, (None, path))
            if new is None or new.sha256 == entry.sha256:
                yield Finding(new is not None, f"the rerun gives {'the same bytes for' if new else 'no'} {entry.path}")
            elif not (folder / entry.path).is_file():
                yield Finding(False, f"the rerun gives other bytes for {entry.path}, which is not here to compare")
            elif fault := difference(folder / entry.path, file, tolerance):
                yield Finding(False, f"the rerun differs from {entry.path}: {fault}")
            else:
                yield Finding(True, f"the rerun gives other bytes for {entry.path}, within {tolerance * 1000:g} mm")
        yield from (Finding(False, f"the rerun also gives {extra}") for extra in fresh)


class _Scratch(Publication):
    """Leaves every output in a scratch folder."""

    def __init__(self, outputs: list[Path], record: Path, scratch: Path) -> None:
        super().__init__(outputs, record, (), False)
        self.folders = {output: scratch / str(number) for number, output in enumerate(outputs)}
        for folder in self.folders.values():
            folder.mkdir()

    def staged(self, output: Path, suffix: str = "") -> Path:
        return self.folders[output] / f"{output.name}{suffix}"

    def files(self) -> dict[Path, Path]:
        return {
            output.with_name(file.name): file
            for output, folder in self.folders.items()
            for file in sorted(folder.iterdir())
        }

    def publish(self, record: str, hashes: list[str]) -> None:
        pass

    def publish_failure(self, record: str) -> None:
        pass
