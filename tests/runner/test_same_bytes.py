"""Full-precision output is the same from NumPy and Numba, on any processor, and for any size of job."""

import hashlib
import os
import subprocess
import sys

import geopandas
import numpy as np
import pytest
from datumflow.formats.ahead import Ahead
from datumflow.runner.evidence.comparison import difference
from datumflow.runner.execution.hashing import Digest
from numpy._core._multiarray_umath import __cpu_dispatch__
from support.folder import UNPROJECT, Folder, project, read, step, write

ROWS = 3000
GENERIC = {
    "NUMBA_CPU_NAME": "generic",
    "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4,-AVX,-AVX512F",
    "OPENBLAS_CORETYPE": "Nehalem",
}
SHIFT = {"tx": -148, "ty": 136, "tz": 90, "rx": "40 arcsec", "rz": "-9 arcsec", "scale": "1.5 ppm"}
EVERY_KERNEL = (
    UNPROJECT,
    step("helmert", target="EPSG:4326", convention="coordinate_frame", rotation="exact", **SHIFT),
    project("+proj=lcc +lat_1=-30 +lat_2=-38.5 +lat_0=-33 +lon_0=-61.3 +datum=WGS84"),
    UNPROJECT,
    step("to_geocentric"),
    step("helmert", target="EPSG:5341", convention="position_vector", direction="inverse", **SHIFT),
    step("to_geographic"),
    write("degrees.csv", decimals="full"),
    project("EPSG:5347"),
    step("plane_transform", target="EPSG:5347", counterclockwise="300 arcsec", scale="7 ppm"),
    step("plane_transform", target="EPSG:32720", coefficients=[[1e-4, 2e-4], [1e-12, -1e-12]], direction="inverse"),
    UNPROJECT,
    project("+proj=merc +lat_ts=-31 +lon_0=-59.1 +datum=WGS84"),
    UNPROJECT,
    project("EPSG:32721"),
    write("grid.csv", decimals="full"),
)


def rows(count):
    values = np.random.default_rng(0).uniform([5.3e6, 5.9e6, -100], [5.7e6, 6.5e6, 600], (count, 3))
    return "".join(f"{east:.3f},{north:.3f},{height:.3f}\n" for east, north, height in values)


def outcome(folder, source, *steps, **variables):
    """What the command said, which of Numba's modules it loaded, and the start of each output."""
    folder.workflow(read(source, "EPSG:22195", heights="ellipsoidal", area="ignore"), *steps)
    environment = {key: value for key, value in os.environ.items() if key != "DATUMFLOW_COMPILE"}
    environment |= {"NUMBA_CACHE_DIR": str(folder / "cache"), "PYTHONPROFILEIMPORTTIME": "1"} | variables
    done = folder.command("run", "job.yaml", "--force", env=environment)
    assert done.returncode == 0, done.stderr[-2000:]
    loaded = {
        line.split("|")[-1].strip().partition(".")[0]
        for line in done.stderr.splitlines()
        if line.startswith("import time")
    }
    outputs = [
        (folder / one["path"]).read_bytes().split(b"\n", ROWS + 1)[:-1] for one in steps if one["type"] == "write"
    ]
    return done.stderr, loaded & {"numba", "llvmlite"}, outputs


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder, small = Folder(tmp_path_factory.mktemp("bytes")), rows(ROWS)
    folder.write("small.csv", f"easting,northing,height\n{small}")
    folder.write("large.csv", f"easting,northing,height\n{small * 180}")
    return folder


def test_every_way_of_running_gives_the_same_bytes(inputs):
    _, loaded, expected = outcome(inputs, "small.csv", *EVERY_KERNEL)
    assert not loaded and [len(lines) for lines in expected] == [ROWS + 1] * 2
    for source, variables, is_compiled in (
        ("small.csv", GENERIC, False),
        ("small.csv", GENERIC | {"DATUMFLOW_COMPILE": "always"}, True),
        ("large.csv", {}, True),
    ):
        said, loaded, found = outcome(inputs, source, *EVERY_KERNEL, **variables)
        assert found == expected and ("numba" in loaded) == is_compiled and "`fast`" not in said
    # Code that was kept is used without Numba, and code that was damaged is made again.
    assert outcome(inputs, "large.csv", *EVERY_KERNEL)[1:] == ({"llvmlite"}, expected)
    for path in (inputs / "cache").rglob("affine*"):
        path.write_bytes(path.read_bytes()[:-99])
    assert outcome(inputs, "large.csv", *EVERY_KERNEL)[1:] == ({"llvmlite", "numba"}, expected)


@pytest.mark.parametrize("lack", ["numba", "cache"])
def test_without_numba_or_a_cache_a_large_job_says_so_once(inputs, lack):
    inputs.write("broken/numba/__init__.py", "raise ImportError")
    variables = (
        {"PYTHONPATH": str(inputs / "broken")} if lack == "numba" else {"NUMBA_CACHE_DIR": str(inputs / "small.csv")}
    )
    steps = UNPROJECT, write("one.csv", decimals="full"), write("two.csv", decimals="full")
    quiet, _, expected = outcome(inputs, "small.csv", *steps, **variables)
    said, _, found = outcome(inputs, "large.csv", *steps, **variables)
    assert found == expected and (quiet.count("`fast`"), said.count("`fast`")) == (0, 1)
    assert "`fast`" not in (inputs / "one.csv.run.json").read_text()


def test_compiled_kernels_agree_at_the_edges_and_on_other_bodies(tmp_path):
    script = """if True:
        import numpy as np
        from datumflow.geodesy.compiling import compiling
        from datumflow.geodesy.ellipsoid import Ellipsoid
        from datumflow.geodesy.points import Geographic, Projected
        from datumflow.geodesy.projections.lambert import LambertConformalConic
        from datumflow.geodesy.projections.transverse_mercator import TransverseMercator

        np.seterr(all="ignore")
        angles = np.array([0, -0.0, 1e-300, 45, 89.999999, 90, -90, 180, -180, 1e300, np.inf, np.nan])
        first, second = (part.ravel() for part in np.meshgrid(angles, angles))
        for projection in (
            TransverseMercator(ellipsoid=Ellipsoid(6378137, 0)),
            LambertConformalConic(ellipsoid=Ellipsoid(6378137, 0.02), parallels=(30, 50), latitude_of_origin=90),
        ):
            found = []
            for is_large in (False, True):
                with compiling(is_large) as lack:
                    there = projection.forward(Geographic.from_degrees(first, second))
                    back = projection.inverse(Projected(first * 1e5, second * 1e5, 0 * first))
                    found.append(np.nan_to_num([*there.ordinates(), *back.ordinates()], nan=7).tobytes())
            print(lack, found[0] == found[1])
    """
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "DATUMFLOW_COMPILE": ""}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=environment)
    assert done.stdout == "None True\n" * 2 and any(tmp_path.rglob("inverse*")), done.stderr


def test_a_batchs_file_does_not_depend_on_those_before_it(folder):
    frame = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy([5e5], [4.5e6]), crs=25830)
    for name in ("alone", "after"):
        (folder / name).mkdir()
        frame.to_parquet(folder / f"{name}/b.parquet")
    frame.to_file(folder / "after/a.gpkg")
    moving = read("${source}"), step("transform", crs="EPSG:3034"), write("${target}")
    folder.workflow(*moving, params={"source": {}, "target": {}})
    for name in ("alone", "after"):
        assert folder.command("batch", "job.yaml", name, "--out", f"{name}-out", "--jobs", 1).returncode == 0
    assert (folder / "alone-out/b.parquet").read_bytes() == (folder / "after-out/b.parquet").read_bytes()


@pytest.mark.parametrize(
    ("name", "keys"),
    [("o.zip", {}), ("o.kmz", {}), ("o.parquet", {}), ("o.csv", {"decimal": ",", "separator": "comma"})],
)
def test_a_rerun_allows_nanometres_in_any_format(folder, name, keys):
    for run, change in (("first", 0), ("rounded", 2e-13), ("other", 1e-7)):
        points = geopandas.points_from_xy([-3.123456789 + change], [40.5])
        frame = geopandas.GeoDataFrame({"n": [1]}, geometry=points, crs=4326)
        (frame.assign(second=frame.geometry) if "parquet" in name else frame).to_parquet(folder / "in.parquet")
        folder.run(read("in.parquet"), write(f"{run}/{name}", decimals="full", **keys))
    found = [difference(folder / f"first/{name}", folder / f"{run}/{name}", 2e-4) for run in ("rounded", "other")]
    assert found[0] is None and found[1]


@pytest.mark.parametrize(
    ("old", "new", "agree"),
    [("-3", "-3.0000000000000004", True), ("0", "1e-17", True), ("007", "7", False), ("3", "3.01", False)],
)
def test_a_rerun_allows_a_round_number_its_last_bit(folder, old, new, agree):
    files = (folder.write(name, f"a,{text}\n") for name, text in (("old.csv", old), ("new.csv", new)))
    assert (difference(*files, 2e-4) is None) == agree


def test_a_hash_that_was_begun_early_is_of_the_file_as_it_is(folder):
    digest = Digest(folder.write("a.bin", b"first"))
    assert digest.hexdigest() == hashlib.sha256(b"first").hexdigest()
    folder.write("b.bin", b"other").replace(digest.path)
    assert digest.hexdigest() == hashlib.sha256(b"other").hexdigest()


def test_a_pass_made_ahead_is_used_once_done_and_only_for_the_file_as_it_was(folder):
    passes = []
    read = Ahead(lambda path: passes.append(path) or path.read_bytes())
    read.begin(path := folder.write("a.bin", b"first"))
    assert (read(path), len(passes)) == (b"first", 1)
    folder.write("b.bin", b"other").replace(path)
    assert (read(path), len(passes)) == (b"other", 2)
    path.unlink()
    with pytest.raises(FileNotFoundError):
        read(path)
