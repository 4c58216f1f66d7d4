"""The recipes that ship with datumflow."""

from pathlib import Path

__all__: list[str] = []

_FOLDER = Path(__file__).parent

MIGRATE = "parts/migrate"
# The SHA-256 of recipes as they were released before, so that the records of their runs still verify.
EARLIER = {
    "traverse": (
        "4c7ef287d2809c850ee69b097ab193c426179fba9ec77c3eb3190e55d61a6a80",
        "85e4614d9b7e46f0c0747c8c7b65f6dca017e478f2054b2486b91d1733df6771",
    ),
    "triangulation-chain": ("e30e5c7ba50c136b66ae3f71fd3d9482ebf87abb63525ce3ad80932d9858fa3a",),
    "fit-judge-apply": ("061f9d1406b1f4c37ba34328a34eb26039316645ed86126b6f58735415067d0f",),
}

STARTER = """\
version: 1
name: Campo Inchauspe to POSGAR 2007, zone 5
params:
  source: {default: sample_points.csv, description: Synthetic points; give yours with --set source=FILE.}
  target: {default: out/migrated.csv}
steps:
  - type: read
    path: ${source}
    crs: EPSG:22195
    columns: {easting: este, northing: norte}
  - type: unproject
  - type: helmert               # the values of EPSG:5350
    target: EPSG:5340
    tx: -148
    ty: 136
    tz: 90
  - {type: project, crs: EPSG:5347}
  - type: write
    path: ${target}
"""
STARTER_POINTS = """\
punto,este,norte
1,5600000.000,6170000.000
2,5600250.500,6170120.250
3,5599800.125,6169900.750
"""


def recipe_names(folder: str = "") -> list[str]:
    """Those in `parts/` are pieces for `include`, and do not run alone."""
    return sorted(folder + path.stem for path in (_FOLDER / folder).glob("*.yaml"))


def recipe_path(name: str) -> Path:
    return _FOLDER / f"{name}.yaml"
