"""Our one door to GDAL: plain paths, no network, and its complaints as ours."""

import re
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyogrio
import pyogrio.errors

from ..schemas.basics.diagnostics import Diagnostic, data_error

_ALIAS = re.compile(r"[^\s'\"]*datumflow-\w+[/\\]layer\.\w+")  # which would make two runs' records differ
_SETTINGS = {
    "GDAL_HTTP_PROXY": "offline://none",  # no such scheme: no socket
    # GDAL 3.12's quicker way from FlatGeobuf to Arrow makes a corrupt array where a feature has no geometry.
    "OGR_FLATGEOBUF_STREAM_BASE_IMPL": "YES",
}


@contextmanager
def plain_path(path: Path, beside: Iterable[Path] = ()) -> Iterator[str]:
    """Another name for a file and its sidecars, which are there or which GDAL is to write.

    pyogrio reads `!`, `;`, `.zip` and the like as parts of an address, and would open another file.
    """
    with tempfile.TemporaryDirectory(prefix="datumflow-") as scratch:
        given = {Path(scratch, f"layer{file.suffix.lower()}"): file for file in (path, *beside) if file.exists()}
        for alias, file in given.items():
            try:
                alias.symlink_to(file.resolve())
            except OSError:  # Windows may not allow links
                shutil.copyfile(file, alias)
        yield str(Path(scratch, f"layer{path.suffix.lower()}"))
        for made in sorted(set(Path(scratch).iterdir()) - set(given)) if not given else ():
            shutil.move(made, path if made.suffix == path.suffix.lower() else path.with_suffix(made.suffix))


@contextmanager
def calling_gdal(name: str, verb: str, warn: Callable[[Diagnostic], object]) -> Iterator[None]:
    """Turn GDAL's errors and warnings into ours, with its network shut."""
    previous = {key: pyogrio.get_gdal_config_option(key) for key in _SETTINGS}
    pyogrio.set_gdal_config_options(_SETTINGS)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            yield
    except (
        pyogrio.errors.DataSourceError,
        pyogrio.errors.DataLayerError,
        pa.ArrowException,
        UnicodeError,
    ) as error:
        help = "check the file in a GIS. GeoPackage holds every type of geometry and field."
        raise data_error(
            f"cannot-{verb}", f"cannot {verb} {name}: {_ALIAS.sub('the file', str(error))}", help
        ) from None
    finally:
        pyogrio.set_gdal_config_options(previous)
    for text in dict.fromkeys(str(w.message) for w in caught if w.category is RuntimeWarning):
        warn(Diagnostic("gdal", f"{name}: {_ALIAS.sub('the file', text)}", severity="warning"))
