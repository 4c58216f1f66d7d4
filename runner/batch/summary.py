"""The one summary that a batch leaves."""

import json
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path

from ...formats.stored import save_text
from ...schemas.basics.diagnostics import data_error
from ..execution.hashing import relative
from ..execution.staging import Staging
from .tasks import TaskResult

SUMMARY = "batch.json"
_OPENING = b'{\n  "format": "datumflow-batch"'


def summarise_batch(results: Iterable[TaskResult], out: Path, passed_over: Sequence[Path]) -> list[TaskResult]:
    """Claims the file before it takes the first result."""
    path = out / SUMMARY
    if path.exists() and not path.read_bytes().startswith(_OPENING):
        raise data_error(
            "file-exists", f"{path} exists, and datumflow did not write it", "move it, or choose another --out."
        )
    with closing(Staging(path)) as staging:
        seen = list(results)
        files = sorted((result.entry(out) for result in seen), key=lambda entry: str(entry["input"]))
        summary = {"format": "datumflow-batch", "version": 1, **statuses(seen), "files": files}
        summary["passed_over"] = [relative(file, out) for file in passed_over]
        save_text(staging.new / path.name, json.dumps(summary, indent=2, ensure_ascii=False))
        (staging.new / path.name).replace(path)
    return seen


def statuses(results: Sequence[TaskResult]) -> dict[str, int]:
    return {status: sum(result.status == status for result in results) for status in ("done", "skipped", "failed")}
