"""Runs an operation of the EPSG registry both ways through a workflow, beside PROJ or Guidance Note 7-2."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
from datumflow.runner import run
from pyproj import CRS, Transformer, datadir
from pyproj.crs import CoordinateOperation

from .folder import read, step, write

EPOCH, HEIGHT = 2021.25, 321.0


def query(sql):
    with closing(sqlite3.connect(f"file:{datadir.get_data_dir()}/proj.db?immutable=1", uri=True)) as database:
        return database.execute(sql).fetchall()


def gridless():
    """Each current operation that needs no grid, with its method; a chain's is that of all its members."""
    current = "auth_name = 'EPSG' AND NOT deprecated"
    found = dict(
        query(
            " UNION ".join(
                f"SELECT code, method_code FROM {t}_transformation WHERE {current}" for t in ("helmert", "other")
            )
        )
    )
    members = """SELECT operation_code, group_concat(coalesce(h.method_code, o.method_code, c.method_code, 'grid'))
        FROM concatenated_operation_step s
        LEFT JOIN helmert_transformation h ON (h.auth_name, h.code) = (s.step_auth_name, s.step_code)
        LEFT JOIN other_transformation o ON (o.auth_name, o.code) = (s.step_auth_name, s.step_code)
        LEFT JOIN conversion c ON (c.auth_name, c.code) = (s.step_auth_name, s.step_code)
        WHERE operation_auth_name = 'EPSG' GROUP BY 1"""
    chains = {code for (code,) in query(f"SELECT code FROM concatenated_operation WHERE {current}")}
    return found | {code: methods for code, methods in query(members) if code in chains and "grid" not in methods}


class Side:
    """One end of an operation. Values are in its own order and units; a vertical CRS's come after WGS 84's."""

    def __init__(self, code):
        own = CRS.from_epsg(code)
        self.only_heights = own.is_vertical and not own.is_compound
        self.name = f"EPSG:4326+{code}" if self.only_heights else f"EPSG:{code}"
        self.crs = CRS(self.name)
        axes = self.crs.axis_info
        self.roles = ["x", "y", "z"]
        if not self.crs.is_geocentric:
            pair = ["easting", "northing"] if self.crs.is_projected else ["longitude", "latitude"]
            self.roles = [*pair[:: -1 if axes[0].direction in ("north", "south") else 1], "height"][: len(axes)]
        self.metres = np.array(
            [a.unit_conversion_factor * (6.4e6 if r[0] == "l" else 1) for a, r in zip(axes, self.roles, strict=True)]
        )

    def at(self, latitude, longitude):
        base = self.crs.geodetic_crs
        if self.crs.is_geocentric:
            return np.array(Transformer.from_crs(4979, 4978).transform(latitude, longitude, HEIGHT))
        meridian = base.prime_meridian.longitude * base.prime_meridian.unit_conversion_factor
        angles = (
            np.array([np.radians(latitude), np.radians(longitude) - meridian])
            / base.axis_info[0].unit_conversion_factor
        )
        angles = angles if base.axis_info[0].direction == "north" else angles[::-1]
        place = Transformer.from_crs(base, self.crs).transform(*angles) if self.crs.is_projected else angles
        return np.array([*place, HEIGHT][: len(self.roles)])


def by_the_note(operation, values, inverse):
    """The methods that PROJ lacks, or gets wrong. None for the others."""
    steps = operation.to_json_dict().get("steps")
    given = {p.code: p.value * p.unit_conversion_factor for p in operation.params if not isinstance(p.value, str)}
    if steps is None and operation.method_code in ("1065", "1066"):
        rx, ry, rz = (given[code] * (1 if operation.method_code == "1065" else -1) for code in ("8608", "8609", "8610"))
        matrix = (1 + given["8611"]) * np.array([[1, -rz, ry], [rz, 1, -rx], [-ry, rx, 1]])
        shift = np.array([given[code] for code in ("8605", "8606", "8607")])
        return np.linalg.solve(matrix, values - shift) if inverse else matrix @ values + shift
    return None


def by_proj(code, side, values, epoch, inverse):
    peer = Transformer.from_pipeline(f"urn:ogc:def:coordinateOperation:EPSG::{code}")
    direction = "INVERSE" if inverse else "FORWARD"
    if side.only_heights:  # PROJ gives such an operation no order of axes, so it takes the longitude first
        return np.array([*values[:2], peer.transform(values[1], values[0], values[2], direction=direction)[2]])
    return np.array(peer.transform(*[*values, 0][:3], epoch, direction=direction)[:3])


def gaps(code):
    """In metres, forward and backward. Raises if the workflow is refused, or fails its cross-check."""
    operation = CoordinateOperation.from_epsg(code)
    sides = [Side(operation.to_json_dict()[end]["id"]["code"]) for end in ("source_crs", "target_crs")]
    west, south, east, north = operation.area_of_use.bounds
    place = south + 0.4 * (north - south), (west + 0.4 * (east - west + 360 * (east < west)) + 180) % 360 - 180
    parameters = [p for member in operation.operations or [operation] for p in member.params]
    epoch = next((p.value for p in parameters if p.code == "1049"), EPOCH)

    def expected(start, end, values, inverse):
        found = by_the_note(operation, values, inverse)
        return (by_proj(code, start, values, epoch, inverse) if found is None else found)[: len(end.roles)]

    found = []
    for inverse, (start, end) in enumerate((sides, sides[::-1])):
        values = start.at(*place)
        steps = [
            read("${source}", start.name, area="ignore", epoch=epoch),
            step("transform", crs=end.name, operation=code),
            write("${target}"),
        ]
        workflow = {"version": 1, "params": {"source": {}, "target": {}}, "steps": steps}
        result = run(workflow, {"source": pd.DataFrame([values], columns=start.roles)}, cross_check=True)
        checked, frame = [check["name"] for check in result.record["checks"]], result.frame
        assert f"cross-check, EPSG:{code}" in checked or not operation.to_proj4()
        roles = [role for role in end.roles if role in frame]
        ours, size = frame[roles].to_numpy()[0], len(roles)
        gap = np.abs((ours - expected(start, end, values, inverse)[:size]) * end.metres[:size]).max()
        if gap > 1e-3 and (closed := _closes(code, start, values, ours, epoch, inverse)) is not None:
            gap = closed
        found.append(gap)
    return found


def _closes(code, start, values, ours, epoch, inverse):
    """PROJ inverts a Helmert step by transposing it. Ours is exact: PROJ's own forward step must bring it back."""
    text = Transformer.from_pipeline(f"urn:ogc:def:coordinateOperation:EPSG::{code}").to_proj4()
    if not inverse or "+rx" not in text:
        return None
    # A 2D operation starts at height 0 whichever way it runs, so the way back must find the height that it ended at.
    peer, height = (
        Transformer.from_pipeline(text.replace("+step +proj=push +v_3", "").replace("+step +proj=pop +v_3", "")),
        0.0,
    )
    for _ in range(3 * (len(values) == 2)):
        height -= peer.transform(*ours, height, epoch)[2]
    back = peer.transform(*[*ours, height][:3], epoch)[: len(values)]
    return np.abs((back - values) * start.metres).max()
