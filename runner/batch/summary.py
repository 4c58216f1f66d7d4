"""What a batch says as it goes, and the one summary that it leaves."""

import json
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from ...formats.stored import save_text
from ...schemas.basics.diagnostics import counted, data_error
from ..cli.terminal import report, say
from ..execution.staging import Staging
from .tasks import Result

_OPENING = b'{\n  "format": "datumflow-batch"'


def follow(results: Iterable[Result], out: Path) -> int:
    """Returns the exit status: the gravest of the files'."""
    path, seen = out / "batch.json", []
    if path.exists() and not path.read_bytes().startswith(_OPENING):
        raise data_error(
            "file-exists", f"{path} exists, and datumflow did not write it", "move it, or choose another --out."
        )
    with closing(Staging(path)) as staging:
        for result in results:
            seen.append(result)
            warnings = f" ({counted(result.warnings, 'warning')} in its record)" if result.warnings else ""
            say(f"{result.status:8} {result.task.source}{warnings}")
            report(result.errors)
        counts = {status: sum(r.status == status for r in seen) for status in ("done", "skipped", "failed")}
        files = sorted((result.entry(out) for result in seen), key=lambda entry: entry["input"])
        summary = {"format": "datumflow-batch", "version": 1, **counts, "files": files}
        save_text(staging.new / path.name, json.dumps(summary, indent=2, ensure_ascii=False))
        (staging.new / path.name).replace(path)
    say(
        ", ".join(f"{count:,} {status}" for status, count in counts.items()) + f"; see {path}",
        "red" if counts["failed"] else "green",
    )
    return max(result.exit_status for result in seen)
