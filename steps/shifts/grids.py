"""Grid files, as PROJ wants them named."""

from pathlib import Path

from ...formats.paths import require_file
from ...geodesy.reference.proj import ProjError, Transformer
from ...schemas.basics.diagnostics import DataError, data_error
from ..protocol import Context


def quoted_grid(path: Path) -> str:
    """An absolute path, so that PROJ looks nowhere else."""
    if "," in (text := path.resolve().as_posix()):
        raise data_error("cannot-read", f"PROJ cannot open {path}: its full path has a comma", "move or rename it.")
    return '"' + text.replace('"', '""') + '"'


def grid_step(context: Context, method: str, path: Path) -> str:
    """A missing or unreadable file is reported, and planning goes on."""
    step = f"+proj={method} +grids={quoted_grid(path)}"
    try:
        require_file(path, "grid")
        Transformer.from_pipeline(step)
    except ProjError:
        formats = "NTv2 or GeoTIFF" if method == "hgridshift" else "GTX or GeoTIFF"
        context.errors.append(
            data_error("cannot-read", f"{path} is not a grid of this kind", f"give a {formats} file.")
        )
    except DataError as error:
        context.errors.append(error)
    return step
