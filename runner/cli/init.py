from pathlib import Path
from typing import Annotated

import typer

from ...schemas.basics.diagnostics import data_error
from .terminal import say


def init(
    path: Annotated[Path, typer.Argument(help="A workflow file to create, or a folder for one.")] = Path(
        "workflow.yaml"
    ),
    recipe: Annotated[str | None, typer.Option(help="Start from a copy of this recipe.")] = None,
) -> None:
    """Write a workflow to start from, with a few synthetic points to try it on."""
    from ...workflows import STARTER, STARTER_POINTS
    from ..workflow.opening import open_recipe

    path = path if path.suffix in (".yaml", ".yml") else path / "workflow.yaml"
    files = {path: "\n".join(open_recipe(recipe).document.lines) if recipe else STARTER}
    if not recipe:
        files[path.with_name("sample_points.csv")] = STARTER_POINTS
    for file, text in files.items():
        if file.exists() and (file == path or file.read_bytes() != text.encode()):
            raise data_error("file-exists", f"{file} exists already", "give another path.")
    path.parent.mkdir(parents=True, exist_ok=True)
    for file, text in files.items():
        file.write_bytes(text.encode())
    say(f"wrote {' and '.join(map(str, files))}\nnext: datumflow explain {path}")
