"""The one migration that every race runs, as each program wants it."""

SOURCE, TARGET = "EPSG:22195", "EPSG:5347"
SHIFT = {
    "tx": -148,
    "ty": 136,
    "tz": 90,
    "rx": "0.4 arcsec",
    "ry": "-0.3 arcsec",
    "rz": "0.9 arcsec",
    "scale": "1.5 ppm",
}
WORKFLOW = {
    "version": 1,
    "params": {"source": {}, "target": {}},
    "steps": [
        {"type": "read", "path": "${source}", "crs": SOURCE},
        {"type": "unproject"},
        {"type": "helmert", "target": TARGET, "convention": "position_vector", **SHIFT},
        {"type": "project", "crs": TARGET},
        {"type": "write", "path": "${target}"},
    ],
}
_ZONE = "+proj=tmerc +lat_0=-90 +lon_0=-60 +x_0=5500000"
CHAIN = (
    f"+step +inv {_ZONE} +ellps=intl +step +proj=cart +ellps=intl "
    "+step +proj=helmert +x=-148 +y=136 +z=90 +rx=0.4 +ry=-0.3 +rz=0.9 +s=1.5 +convention=position_vector "
    f"+step +inv +proj=cart +ellps=WGS84 +step {_ZONE} +ellps=WGS84"
)
PIPELINE = f"+proj=pipeline {CHAIN}"
SOURCE_PROJ = f"{_ZONE} +ellps=intl +towgs84=-148,136,90,0.4,-0.3,0.9,1.5 +type=crs"
TARGET_PROJ = f"{_ZONE} +datum=WGS84 +type=crs"
