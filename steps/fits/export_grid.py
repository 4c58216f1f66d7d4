import shutil
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ...formats.grids.contents import Ends
from ...formats.grids.geotiff import write_geotiff
from ...formats.grids.gtx import write_gtx
from ...formats.grids.ntv2 import write_ntv2
from ...formats.paths import file_error
from ...geodesy.arrays import wrap_degrees
from ...geodesy.reference.definitions import geographic_of
from ...geodesy.reference.reference import epoch_words, same_epoch
from ...schemas.basics.diagnostics import Invalid, data_error
from ...schemas.fits.grids import ExportGridStep, parse_spacing
from ...schemas.record import Json
from ..protocol import Context, Planned, Run, Step, Transformation
from ..toolkit.fitted import fit_named
from .gridding.field import Field
from .gridding.lattices import Gridder
from .gridding.proof import Written
from .gridding.triangles import Triangulator

_WRITERS = {".gsb": write_ntv2, ".tif": write_geotiff, ".tiff": write_geotiff, ".gtx": write_gtx}


def plan(spec: ExportGridStep, context: Context) -> Planned:
    fit, suffix = fit_named(spec, context), spec.path.suffix.lower()
    if fit.source.is_local or (fit.target.is_local and not fit.heights):
        message = "an end of this fit is a site grid, which has no latitude and longitude to lay a grid on"
        help = "keep the fit with `save`, and use it with `apply_fit`."
        raise Invalid("wrong-kind", message, help, "file" if spec.file else "parameters")
    if suffix == ".gsb" and fit.heights:
        help = "write `.tif`, `.gtx` or `.json`."
        raise Invalid("wrong-kind", "NTv2 holds shifts of position, and this fit is of heights", help, "path")
    if suffix == ".gtx" and not fit.heights:
        help = "write `.gsb`, `.tif` or `.json`."
        raise Invalid("wrong-kind", "GTX holds heights, and this fit is of positions", help, "path")
    if not fit.heights and not same_epoch(*fit.epochs) and (end := fit.epochs[1]):
        message = f"this fit ends at {epoch_words(end)}, and a grid does not say so"
        context.warn("epoch-not-stored", message, "tell those who use it: its results keep the epoch that they had.")
    source = geographic_of(fit.source)
    ends = Ends(source, source if fit.heights else geographic_of(fit.target), fit.heights)
    libraries = ("tifffile",) if _WRITERS.get(suffix) is write_geotiff else ()
    unused = {"tolerance": None} if spec.spacing else {}
    return Planned(None, unused, action=partial(_export, spec, fit, ends), libraries=libraries)


def _export(spec: ExportGridStep, fit: Transformation, ends: Ends, run: Run) -> None:
    field = Field(fit.model.value, fit.source, fit.target, ends, fit.area.value)
    if not ends.heights and max(-field.area.south, field.area.north) >= 90:
        message = f"the fit's area ({field.area}) reaches a pole, where no grid can hold a shift of longitude"
        raise data_error("outside-domain", message, "fit the points of a smaller region, or use `apply_fit`.")
    try:
        # Attempts are made elsewhere, since PROJ cannot open every path that an output may have.
        with TemporaryDirectory() as folder, np.errstate(all="ignore"):
            path = Path(folder, f"grid{spec.path.suffix.lower()}")
            written = _write(spec, field, path)
            run.findings.results |= _results(field, written) | {"bytes": path.stat().st_size}
            shutil.copyfile(path, run.staged(spec.path))
    except OSError as error:
        raise file_error(error, spec.path) from None


def _write(spec: ExportGridStep, field: Field, path: Path) -> Written:
    maker = Gridder(field, path, _WRITERS[path.suffix]) if path.suffix in _WRITERS else Triangulator(field, path)
    if spec.spacing is None:
        return maker.within(spec.tolerance)
    size, is_length = parse_spacing(spec.spacing)
    height = size / field.degree if is_length else size
    width = height / field.narrowing if is_length else height
    return maker.at_spacing(*(float(f"{3600 * degrees:.10g}") for degrees in (width, height)))


def _results(field: Field, written: Written) -> dict[str, Json]:
    worst = written.worst
    results: dict[str, Json] = {
        **written.results,
        "worst_error": worst.error,
        "worst_at": {
            "latitude": round(worst.place[1].item(), 6),
            "longitude": round(wrap_degrees(worst.place)[0].item(), 6),
        },
        "points": worst.compared,
    }
    if not field.ends.heights:  # a shift in space depends on height, and a grid cannot
        places = field.scattered(100)
        drift = field.metres(places, field.values(places, 1000) - field.values(places)).max()
        results |= {"error_at_1000_m": float(drift)} if drift > 1e-6 else {}
    return results


STEP = Step(ExportGridStep, plan, yields=None, reads=("file",), writes=("path",))
