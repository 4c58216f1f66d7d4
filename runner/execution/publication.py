"""Makes a run's outputs appear whole and together, and never over a file that is not ours."""

import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import chain
from pathlib import Path
from typing import Any, Self

from ...formats.paths import file_error, same_file
from ...schemas.basics.diagnostics import Diagnostic, WorkflowError, data_error
from .hashing import RECORD_SUFFIX, relative, sha256
from .staging import Staging

# Files that describe an output's old contents, and would mislead a reader of the new.
_STALE = {
    ".gpkg": ("{name}-wal", "{name}-shm", "{name}-journal"),
    ".shp": ("{stem}.qix", "{stem}.sbn", "{stem}.sbx"),
}


class Publication:
    def __init__(self, outputs: Sequence[Path], record: Path | None, inputs: Sequence[Path], force: bool) -> None:
        self.outputs, self.record, self.inputs, self.force = outputs, record, inputs, force
        self._stagings: dict[Path, Staging] = {}
        self._cleared: dict[Path, tuple[int, int]] = {}
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            for path in filter(None, (*self.outputs, self.record)):
                try:
                    self._stagings[path] = Staging(path)
                except OSError as error:
                    raise file_error(error, path) from None
                stack.callback(self._stagings[path].close)
                self._check_replaceable(path, self._stagings[path])
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def staged(self, output: Path, suffix: str = "") -> Path:
        """Where to write an output, or a file that goes beside it."""
        return self._stagings[output].new / f"{output.name}{suffix}"

    def files(self) -> dict[Path, Path]:
        return {final: waiting for path in self.outputs for final, waiting in self._stagings[path].files().items()}

    def publish(self, record: str, hashes: list[str]) -> None:
        """The record goes last. A failure on the way puts every earlier file back."""
        moves: list[tuple[Path, Path | None, Staging]] = []
        if self.record:
            self.staged(self.record).write_text(record, encoding="utf-8", newline="\n")
        files = self.files()
        for staging in self._stagings.values():
            moves += [(path, None, staging) for path in self._outdated(staging) if path not in files]
            for final, waiting in staging.files().items():
                self._check_replaceable(final, staging)
                flush(waiting)
                moves.append((final, waiting, staging))
            staging.add_to_journal(hashes)
        done: list[tuple[Path, Path]] = []
        try:
            for final, waiting, staging in moves:
                done.append((final, _keep(final, staging.old)))
                _ = waiting.replace(final) if waiting else final.unlink()
        except BaseException:
            for final, kept in reversed(done):
                with suppress(OSError):
                    _ = kept.replace(final) if kept.exists() else final.unlink()
            raise
        for staging in self._stagings.values():
            staging.clear_journal()
        if self.record:
            failed_record(self.record).unlink(missing_ok=True)

    def publish_failure(self, record: str) -> Path | None:
        """Write only the record, and never over that of a run that succeeded."""
        if self.record is None:
            return None
        vacant = not self.record.exists() or _read_record(self.record).get("status") == "failed"
        final = self.record if vacant else failed_record(self.record)
        try:
            self.staged(self.record).write_text(record, encoding="utf-8", newline="\n")
            self.staged(self.record).replace(final)
        except OSError:  # the disk may be full; the error that ended the run matters more
            return None
        return final

    def _outdated(self, staging: Staging) -> Iterator[Path]:
        output = staging.output
        for pattern in _STALE.get(output.suffix.lower(), ()):
            if (path := output.with_name(pattern.format(name=output.name, stem=output.stem))).exists():
                yield path
        # Such as the rejected rows of an earlier run, when this one has none.
        for entry in _read_record(self.record).get("outputs", []) if self.record else []:
            path = output.with_name(Path(entry["path"]).name)
            beside = path.name.startswith(f"{output.name}.") and path.is_file()
            if beside and sha256(path) == entry["sha256"] and not any(same_file(path, i) for i in self.inputs):
                yield path

    def _check_replaceable(self, path: Path, staging: Staging) -> None:
        if any(same_file(path, other) for other in self.inputs):
            raise WorkflowError(Diagnostic("overwrites-input", f"{path} is also an input", "write to another path."))
        if path.is_dir():
            raise data_error("file-exists", f"{path} is a folder", "give the path of a file.")
        if self.force or not path.exists():
            return
        state = path.stat().st_size, path.stat().st_mtime_ns
        edited = any((log := Path(f"{path}-{end}")).exists() and log.stat().st_size for end in ("wal", "journal"))
        if edited or (self._cleared.get(path) != state and not self._is_ours(path, staging)):
            message = f"{path} exists, and is not as an earlier run of datumflow left it"
            raise data_error("file-exists", message, "write to another path, or add --force to replace it.")
        self._cleared[path] = state

    def _is_ours(self, path: Path, staging: Staging) -> bool:
        if path == self.record:
            return bool(_read_record(path))
        digest = sha256(path)
        if digest in staging.journal():
            return True
        for record in chain(filter(None, [self.record]), path.parent.glob(f"*{RECORD_SUFFIX}")):
            for entry in _read_record(record).get("outputs", []):
                if (entry["path"], entry["sha256"]) == (relative(path, record.parent), digest):
                    return True
        return False


def failed_record(record: Path) -> Path:
    return record.with_name(record.name.removesuffix(RECORD_SUFFIX) + ".failed" + RECORD_SUFFIX)


def _read_record(path: Path) -> dict[str, Any]:
    """Empty unless the file is a run record."""
    try:
        found = json.loads(path.read_bytes())
        sound = "format_version" in found and all(isinstance(e["path"], str) and e["sha256"] for e in found["outputs"])
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return {}
    return found if sound else {}


def _keep(path: Path, folder: Path) -> Path:
    """A second name for a file that is about to be replaced."""
    kept = folder / path.name
    if path.exists():
        try:
            os.link(path, kept)
        except OSError:  # FAT and some shares have no hard links
            shutil.copy2(path, kept)
    return kept


def flush(path: Path) -> None:
    """Or a power cut could leave an empty file under the output's name."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())
