"""The small versioned JSON files in which fitted projections and transformations are kept."""

import json
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from ..schemas.basics.diagnostics import data_error
from .paths import require_file

M = TypeVar("M", bound=BaseModel)
_LIMIT = 64 << 20


def load(path: Path, model: type[M], noun: str, version_key: str = "version", latest: int = 1) -> M:
    require_file(path)
    try:
        with path.open("rb") as file:
            found = json.loads(file.read(_LIMIT))
        version = found.get(version_key)
        if isinstance(version, int) and version > latest:
            message = f"{path} has version {version} of its format, and this datumflow reads version {latest}"
            raise data_error("unknown-version", message, "upgrade datumflow.")
        return model.model_validate(found)
    except ValidationError as error:
        first = error.errors()[0]
        reason = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (ValueError, AttributeError, RecursionError):
        reason = "it is not a JSON object"
    raise data_error("cannot-read", f"{path} is not {noun} ({reason})", "check the path, or restore the file.")


def save(path: Path, model: BaseModel) -> None:
    save_text(
        path,
        json.dumps(
            model.model_dump(mode="json", exclude={key for key, value in model if value is None}),
            indent=2,
            ensure_ascii=False,
        ),
    )


def save_text(path: Path, text: str) -> None:
    path.write_text(text + "\n", encoding="utf-8", newline="\n")
