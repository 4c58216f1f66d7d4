"""Field files. Expected values are other readers' and the instruments' own; small files here are synthetic."""

import math
import random
import re

import numpy as np
import pytest
from datumflow.formats.registry import is_input, open_source
from datumflow.runner import DatumflowError, inspect
from datumflow.schemas.basics.diagnostics import Invalid
from datumflow.schemas.files import ReadStep
from support.folder import codes, read, step, write
from support.reference import ROOT, shared

FOOT, US_FOOT = 0.3048, 1200 / 3937
UNMARKED = {"station": "S", "instrument_height": "0 m"}
SAMPLES = {
    "geocompy-level-8.gsi": {},
    "geocompy-tps-mixed.gsi": UNMARKED,
    "geoeasy-network-16.gsi": {},
    "tops-ertola-8.gsi": {
        "station": {1: "STAZION1", 384: "STAZION1", 493: "STAZION1", 494: "A", 624: "B"},
        "instrument_height": {1: 1.54, 384: 1.391, 493: 1.45, 494: 0, 624: 0},
    },
    "tops-gurob-16.gsi": {"station": "S"},
    "tops-rilievo-8.gsi": UNMARKED,
    "rw5tocsv-survce6.rw5": {},
    "tops-leica1200.rw5": {},
    "tops-traverse-19leg.rw5": {},
    "geoeasy-focus6.sdr": {},
    "geoeasy-set1030.sdr": {},
    "tops-set5f.sdr": {"layers": "points", "crs": "local"},
}


def sample(name):
    return shared(f"field/{name[-3:]}/{name}")


def rows(folder, path, **keys):
    table = folder.result(read(path, **keys))
    texts = ("kind", "from", "to", "back", "set", "length_unit", "id", "description")
    columns = {name: cells if name in texts else table[name] for name, cells in table.text.items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def observed(folder, name, **keys):
    return rows(folder, sample(name), **SAMPLES[name] | keys)


def stored(folder, path, crs="local", **keys):
    found = rows(folder, path, crs=crs, layers="points", area="ignore", **keys)
    return {row["id"]: (row["easting"], row["northing"], row["height"]) for row in found}


def first_sight(table, target):
    return {row["kind"]: row for row in reversed(table) if row["to"] == target}


def brief(table):
    return [(row["kind"], row["from"], row["to"], round(row["value"], 6)) for row in table]


def polar(sight):
    """The horizontal distance, and the rise from mark to mark."""
    row, zenith = sight["slope_distance"], math.radians(sight["zenith_angle"]["value"])
    return row["value"] * math.sin(zenith), row["value"] * math.cos(zenith) + row["instrument_height"] - row[
        "target_height"
    ]


def gsi(*lines):
    """Each line is a name, and then words: angles in degrees, and lengths in metres."""

    def word(index, value):
        unit, scale = ("3", 1e5) if index in (21, 22, 25) else ("8", 1e5)
        return f"{index:.<5}{unit}{round(value * scale):+017}"

    return "".join(
        f"*11{at:04}+{name:0>16} {' '.join(word(*item) for item in words.items())} \r\n"
        for at, (name, words) in enumerate(lines, 1)
    )


STATION = ("S", {84: 100, 85: 200, 86: 10, 87: 1.3, 88: 1.5})


def shot(name, circle, zenith=90.0, slope=100.0, height=1.3):
    return name, {21: circle % 360, 22: zenith, 31: slope, 87: height}


def sdr(*records, options="113111", version="33"):
    """A record is its type, and then names as texts and numbers as numbers."""
    name, number = (16, 16) if version == "33" else (4, 10)
    lines = [f"00NMSDR{version} V04-04.020000{'01-Jan-20 10:00':16}{options}"]
    for kind, *fields in records:
        lines.append(kind + "".join(f"{f:>{name}}" if isinstance(f, str) else f"{f:<{number}}" for f in fields))
    return "\r\n".join(lines) + "\r\n"


@pytest.mark.parametrize(
    ("name", "target", "values", "heights"),
    [
        ("tops-rilievo-8.gsi", "102", (119.2239, 93.4038, 5.165), None),
        ("tops-rilievo-8.gsi", "100", (115.452 * 0.9, 98.853 * 0.9), None),
        ("tops-ertola-8.gsi", "1", (31.47246, 84.27924, 30.485), (1.54, 1.5)),
        ("tops-gurob-16.gsi", "GDEM5415", (35.7527778, 91.2975, 13.825), (1.324, 1.3)),
        ("geocompy-tps-mixed.gsi", "P0001", (249.7175, 83 + 36 / 60 + 23.7 / 3600, 7.3493), None),
        ("geocompy-tps-mixed.gsi", "P0002", (249.717645, 92.89624 * 0.9, 7.34927664), None),
        ("geocompy-tps-mixed.gsi", "P0003", (249.7174031, 1486.3404 * 360 / 6400, 7.3493), None),
        ("geocompy-tps-mixed.gsi", "P0004", (249.71751, 83.60658, 7.34927664), None),
        ("geoeasy-network-16.gsi", "BP03", (169.01313 * 0.9, 99.55914 * 0.9, 29.462), (1.538, 1.565)),
        ("geoeasy-set1030.sdr", "0004", (212.36416667, 122.85694444, 79.323), (0.9, 0)),
        ("geoeasy-focus6.sdr", "11", (289.43833333, 101.40277778), (0, 0)),
        ("geoeasy-focus6.sdr", "101", (260.55138889,), None),
        ("tops-leica1200.rw5", "101", (61.219784 * 0.9, 0.000432 * 0.9, 3.3566 * FOOT), (3.684 * FOOT, 5.5 * FOOT)),
        ("tops-traverse-19leg.rw5", "105", (189.238889, 89.374722, 619.476 * US_FOOT), None),
        ("rw5tocsv-survce6.rw5", "2", (12.789167, 87.043611, 3.107), (1, 0)),
    ],
)
def test_samples_give_their_documented_values(folder, name, target, values, heights):
    sight = first_sight(observed(folder, name, repeats="keep"), target)
    expected = dict(zip(("direction", "zenith_angle", "slope_distance"), values, strict=False))
    assert {kind: row["value"] for kind, row in sight.items()} == pytest.approx(expected, abs=5e-7)
    if heights:
        assert (sight["zenith_angle"]["instrument_height"], sight["zenith_angle"]["target_height"]) == pytest.approx(
            heights
        )


@pytest.mark.parametrize(
    ("name", "point", "place"),
    [
        ("tops-ertola-8.gsi", "STAZLIB4", (524.452, 445.059, 0.352)),
        ("tops-set5f.sdr", "00000031", (937.274, 509.970, 20.053)),
        ("tops-set5f.sdr", "00000010", (907.757, 510.400, 19.487)),
        ("geoeasy-set1030.sdr", "STLEV", (6594.363, 15102.106, 163.403)),
        ("geoeasy-focus6.sdr", "202", (4.773, -2.422, 0.044)),
        ("rw5tocsv-survce6.rw5", "G1", (2532814.2542, 7366857.3544, 42.3031)),
        ("tops-traverse-19leg.rw5", "104", np.multiply((21085.86, 50000, 517.439), US_FOOT)),
    ],
)
def test_stored_points(folder, name, point, place):
    assert stored(folder, sample(name))[point] == pytest.approx(place, abs=1e-6)
    assert ("bad-checksum" in folder.warnings) == (name == "tops-set5f.sdr")


def test_a_level_agrees_with_its_own_summary(folder):
    (row,) = observed(folder, "geocompy-level-8.gsi")
    assert (row["kind"], row["from"], row["to"], row["count"]) == ("height_difference", "G", "1", 2)
    assert (row["value"], row["spread"], row["length"]) == pytest.approx((0.10905, 0.00003, 46.06469), abs=5.1e-6)
    assert np.isnan([row["instrument_height"], row["target_height"]]).all()
    assert stored(folder, sample("geocompy-level-8.gsi"))["1"][2] == 0.10905


def test_the_network_has_22_setups_whose_reciprocal_sights_agree(folder):
    table = observed(folder, "geoeasy-network-16.gsi")
    assert folder.warnings == ["setup-code"]
    assert " ".join(table[0]).startswith(
        "kind from to back value sigma set instrument_height target_height length_unit"
    )
    directions = [row for row in table if row["kind"] == "direction"]
    assert (len({row["set"] for row in directions}), sum(row["count"] for row in directions)) == (22, 1400)
    lines = {
        (row["from"], row["to"]): polar(first_sight([r for r in table if r["from"] == row["from"]], row["to"]))
        for row in directions
    }
    misfits = [
        (run - lines[b, a][0], rise + lines[b, a][1]) for (a, b), (run, rise) in lines.items() if (b, a) in lines
    ]
    assert len(misfits) > 80 and np.median(np.abs(misfits), axis=0).max() < 0.002
    assert observed(folder, "geoeasy-network-16.gsi", setup_code="21")[0]["from"] == "BP04" and not folder.warnings


def test_polar_points_are_those_that_the_leica_stored():
    def by_line(**keys):
        spec = ReadStep.model_validate({"path": sample("tops-ertola-8.gsi"), "repeats": "keep", **keys})
        batch = next(open_source(spec).chunks(10_000, True))()
        return list(zip(batch.rows.tolist(), batch.cells.to_pylist(), strict=True))

    points = {line: (p["id"], p["easting"], p["northing"], p["height"]) for line, p in by_line(layers="points")}
    sights, misses = {}, {}
    for line, row in by_line(**SAMPLES["tops-ertola-8.gsi"]):
        sights.setdefault(line, {})[row["kind"]] = row
    # Each set's station, by its line. The circle was oriented to north. Sets 4 and 8 are from points not stored.
    stations = {"1": 528, "2": 528, "3": 528, "5": 498, "6": 527, "7": 531}
    for line, sight in sights.items():
        if "slope_distance" in sight and sight["direction"]["set"] in stations:
            (run, rise), azimuth = polar(sight), math.radians(sight["direction"]["value"])
            name, *origin = points[stations[sight["direction"]["set"]]]
            assert name == sight["direction"]["from"]
            place = np.add(origin, (run * math.sin(azimuth), run * math.cos(azimuth), rise))
            if line in points:
                misses[line] = np.abs(place - points[line][1:]).max()
            elif sight["direction"]["to"] == "STAZION1":  # sighted to fix a free station
                assert place[:2] == pytest.approx((500, 500), abs=0.03)
    assert len(misses) > 600 and max(misses.values()) < 0.002


def test_stored_coordinates_give_away_setups_that_are_not_marked(folder):
    error = str(folder.refusal(read(sample("tops-ertola-8.gsi"), station="STAZION1", instrument_height="1.54 m")))
    assert re.findall(r"line (\d+)", error) == ["384", "494", "624"] and "`station`" in error
    assert "132" not in stored(folder, sample("tops-ertola-8.gsi"))  # it had no distance, and holds zeros


def test_the_traverse_reaches_the_stations_that_the_collector_stored(folder):
    table = observed(folder, "tops-traverse-19leg.rw5")
    assert folder.results("read")["unread"] == [
        {"type": "sight with a negative zenith angle", "count": 4, "first_line": 547}
    ]
    assert np.divide(polar(first_sight(table, "103")), US_FOOT) == pytest.approx((1085.861, -17.471), abs=6e-4)
    points, reached = stored(folder, sample("tops-traverse-19leg.rw5")), {}
    for at, row in enumerate(table):
        if row["kind"] != "direction" or row["to"] not in points or row["to"] in ("103", "104", *reached):
            continue
        back = next(other for other in table if other["set"] == row["set"])
        if back is not row and back["to"] in points:
            origin = np.array(points[row["from"]])
            azimuth = math.atan2(*(points[back["to"]] - origin)[:2]) + math.radians(row["value"] - back["value"])
            run, rise = polar(first_sight(table[at:], row["to"]))
            reached[row["to"]] = (
                np.add(origin, (run * math.sin(azimuth), run * math.cos(azimuth), rise)) - points[row["to"]]
            )
    assert len(reached) >= 18 and np.abs(list(reached.values())).max() < 0.001


def test_survce_height_and_unread_records(folder):
    run, rise = polar(first_sight(observed(folder, "rw5tocsv-survce6.rw5"), "G1"))
    assert (run, 123 + rise) == pytest.approx((1.054, 123.684), abs=5e-4)
    assert {"type": "GPS", "count": 10, "first_line": 17} in folder.results("read")["unread"]
    assert "`GPS` × 10, from line 17" in folder.last.warnings[0].message


@pytest.mark.parametrize("seed", range(8))
def test_rounds_give_back_the_true_angles(folder, seed):
    """With collimation and index errors, a spare pointing, a target at 0°, and a circle moved between rounds."""
    rng, lines = random.Random(seed), [STATION]
    truth = {"A": (0, 88, 50)} | {n: (rng.uniform(1, 359), rng.uniform(60, 120), rng.uniform(9, 900)) for n in "BC"}
    turns = [0, rng.choice([0.1, 60, 180]), 301]
    for turn in turns:
        for _ in range(2):
            lines += [shot(n, c + turn - 0.002, z + 0.001, s) for n, (c, z, s) in truth.items()]
            lines += [shot(n, c + turn + 180.002, 360 - z + 0.001, s) for n, (c, z, s) in reversed(truth.items())]
        lines.append(lines[-1])
    table = rows(folder, folder.write("a.gsi", gsi(*lines)))
    assert len(table) == 27 and not folder.warnings
    for at, row in enumerate(table):
        expected = truth[row["to"]][at % 3] + (turns[at // 9] if at % 3 == 0 else 0)
        assert (row["value"] - expected + 180) % 360 - 180 == pytest.approx(0, abs=1e-5)
        assert (row["count"], row["set"]) == (4 + (row["to"] == "A"), str(at // 9 + 1) if at % 3 == 0 else "")
        assert row["spread"] == pytest.approx((14.4, 7.2, 0)[at % 3], abs=0.04)


def test_a_changed_target_height_keeps_zeniths_and_slopes_apart(folder):
    table = rows(folder, folder.write("a.gsi", gsi(STATION, shot("A", 10), shot("A", 10.001, 89.6, 100.002, 2))))
    assert [(row["value"], row["count"], row["target_height"]) for row in table] == [
        *((10.0005, 2, 1.3), (90, 1, 1.3), (100, 1, 1.3), (89.6, 1, 2), (100.002, 1, 2))
    ]


def test_two_targets_under_one_name_are_not_averaged_and_fail_a_gate(folder):
    path = folder.write("a.gsi", gsi(STATION, shot("A", 10), shot("B", 20), shot("A", 11), shot("B", 20)))
    assert [row["value"] for row in rows(folder, path) if row["kind"] == "direction"] == [10, 20, 11]
    assert "`A` (lines 2, 4)" in folder.last.warnings[0].message
    assert (
        folder.refusal(
            read(path), step("check", results={"read.direction_spread_arcsec": {"max": "20 arcsec"}})
        ).exit_status
        == 1
    )
    error = folder.refusal(read(path), step("check", columns={"value": {"max": 95}}))
    assert error.exit_status == 1 and open_source(ReadStep(path=path)).place("", 2) == f"{path}, line 2"


def test_unmarked_setups_are_asked_for(folder):
    path = folder.write("a.gsi", gsi(shot("A", 10), ("B", {21: 20, 32: 7}), shot("A", 30)))
    assert "`station: NAME`" in str(folder.refusal(read(path)))
    assert "line 1" in (error := str(folder.refusal(read(path, station="S")))) and "`instrument_height`" in error
    assert "line 3" in str(folder.refusal(read(path, station={1: "S", 3: "T"}, instrument_height="1 m")))
    assert codes(folder.refusal(read(path, station={1: "S", 9: "T"}, instrument_height="1 m"))) == ["bad-value"]
    table = rows(folder, path, station={1: "S", 3: "T"}, instrument_height={1: "1 m", 3: "150 cm"})
    assert brief(table)[4:6] == [("distance", "S", "B", 7), ("direction", "T", "A", 30)]
    assert [row["instrument_height"] for row in table] == [1] * 5 + [1.5] * 3
    moved = folder.write("b.gsi", gsi(("A", {21: 1, 88: 1.5}), ("B", {21: 2, 88: 1.6})))
    assert "line 2: a setup starts here" in str(folder.refusal(read(moved, station="S")))
    assert codes(folder.refusal(read(folder.write("c.gsi", gsi(STATION, shot("A", 1))), station="T"))) == [
        "conflicting-keys"
    ]


def test_levels_in_alternating_order_and_a_closing_height(folder):
    readings = [("BM", 331, 1.5), ("1", 332, 1.0), ("X", 333, 0.2), ("BM", 332, 1.699), ("1", 331, 1.2), ("2", 332, 1)]
    lines = [
        ("BM", {83: 50}),
        *((name, {32: 20, index: staff}) for name, index, staff in readings),
        ("BM", {83: 50.01}),
    ]
    path = folder.write("a.gsi", gsi(*lines))
    assert [row[1:] for row in brief(rows(folder, path))] == [("BM", "1", 0.5), ("BM", "X", 1.3), ("1", "BM", -0.499)]
    assert folder.results("read")["unread"] == [{"type": "staff reading without its pair", "count": 1, "first_line": 7}]
    assert stored(folder, path)["BM"][2] == 50 and "repeated-points" in folder.warnings


@pytest.mark.parametrize("version", ["33", "20"])
def test_sdr_corrected_records_are_not_counted_twice(folder, version):
    text = sdr(
        *(
            ("06NM", 0.9996),
            ("08KI", "2", 0, 100, 0),
            ("02TP", "1", 0, 0, 0, 1.5),
            ("03NM", 1.2),
            ("07TP", "1", "2", 100, 10),
        ),
        *(("09F1", "1", "3", 50, 100, 30), ("09F2", "1", "3", 50, 300, 230), ("09MC", "1", "3", 50, 99, 120)),
        *(("09MC", "1", "4", 60, 100, 200), ("11TP", "1", "4", 200, 59.976, 0), ("11TP", "1", "5", 300, 99.96, 2)),
        options="213111",
        version=version,
    )
    table = rows(folder, folder.write("a.txt", text), format="sdr")
    assert [row["value"] for row in table] == pytest.approx([9, 27, 90, 50, 99, 90, 60, 189, 100, 2])
    assert [(row["instrument_height"], row["target_height"]) for row in (table[3], table[6])] == [(1.5, 1.2), (0, 0)]
    assert {row["set"] for row in table} == {"1", ""} and folder.warnings == ["scale-factor"]


def test_sdr_angles_from_the_horizon_and_unapplied_corrections(folder):
    text = sdr((f"01NM{'':46}2", 0.1), ("04NM", 0.001, 0), ("13DU3",), ("09F1", "1", "2", 100, 5, 0), options="123111")
    assert [row["value"] for row in rows(folder, folder.write("a.sdr", text))] == pytest.approx([0, 85, 100 * US_FOOT])
    assert folder.results("read")["corrections"] == {"EDM offset": "not applied", "collimation": "not applied"}
    assert "correction-not-applied" in folder.warnings


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ("SP,PNB,N 1,E 1", "", [("direction", "A", "B", 10), ("direction", "A", "C", 40)]),
        ("", "SP,PNB,N 1,E 1", [("direction", "A", "B", 10), ("bearing", "A", "B", 45), ("direction", "A", "C", 40)]),
        ("", "", [("bearing", "A", "C", 75)]),
    ],
)
@pytest.mark.parametrize("reading", ["AR40", "AZ75"])
def test_a_backsight_that_is_never_sighted_orients_its_set(folder, before, after, expected, reading):
    text = f"MO,AD0,UN1,AU0\n{before}\nOC,OPA,N 0,E 0\nBK,OPA,BPB,BS45,BC10\nSS,OPA,FPC,{reading}\n{after}\n"
    assert brief(rows(folder, folder.write("a.rw5", text))) == expected


def test_points_are_converted_to_the_unit_of_their_crs(folder):
    metric = folder.write("a.rw5", "MO,UN1\nSP,PN1,N 60000,E 300000,EL12,--\n")
    assert stored(folder, metric, "EPSG:2263")["1"] == pytest.approx(np.divide((300000, 60000, 12), US_FOOT), abs=1e-6)
    feet = folder.write("a.gsi", "*110001+0000000000000001 81...1+0000001000000000 82...1+0000000200000000\n")
    assert stored(folder, feet, "EPSG:2263")["1"][:2] == (1e6, 2e5) and not folder.warnings
    assert stored(folder, feet)["1"][:2] == (304800, 60960) and folder.warnings == ["which-foot"]
    assert stored(folder, feet, foot="us-ft")["1"][0] == pytest.approx(1e6 * US_FOOT, abs=1e-6)


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"angle_unit": "gon"}, "conflicting-keys"),
        ({"crs": "local"}, "conflicting-keys"),
        ({"separator": ";"}, "conflicting-keys"),
        ({"layers": "lines"}, "unknown-layer"),
        ({"layers": "points"}, "missing-crs"),
        ({"layers": "points", "crs": "EPSG:4326"}, "wrong-kind"),
        ({"setup_code": "7"}, "missing-setup"),
        ({"format": "rw5"}, "cannot-read"),
    ],
)
def test_settings_that_do_not_fit(folder, keys, code):
    assert codes(folder.refusal(read(folder.write("a.gsi", gsi(STATION, shot("A", 1))), **keys))) == [code]


def test_a_cut_file_is_noticed(folder):
    assert "line 2" in str(folder.refusal(read(folder.write("a.gsi", gsi(STATION, shot("A", 1))[:-9]))))
    rows(folder, folder.write("a.rw5", "MO,UN1\nSS,OP1,FP2,AR1,SD12"))
    assert folder.warnings == ["cut-short"]


def test_inspect_batch_and_the_manual(folder):
    path = folder.write("day1.gsi", gsi(STATION, shot("A", 1)))
    assert [(layer["name"], layer["rows"]) for layer in inspect(path)["layers"]] == [("observations", 3), ("points", 1)]
    assert "read.layers=[points]" in inspect(path)["commands"][0]
    assert is_input(path, "*.gsi") and not is_input(path, "*")
    example = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/field-files.md").read_text(encoding="utf-8"), re.S)[1]
    assert folder.command("run", folder.write("manual.yaml", example)).returncode == 0
    folder.run(read(path), write("a.xlsx"), write("a.parquet"), write("a.gpkg"))
    assert list(folder.result(read("a.parquet"))["value"]) == [1, 90, 100]


def cells(path, keys):
    source = open_source(ReadStep.model_validate({"path": path, **keys}))
    return [row for chunk in source.chunks(50, True) for row in chunk().cells.to_pylist()]


HEADS = SAMPLES | {"tops-ertola-8.gsi": UNMARKED}


def head(name):
    return [line for line in re.split(rb"[\r\n]+", sample(name).read_bytes()) if line][:70]


@pytest.mark.parametrize("name", SAMPLES)
def test_line_ends_and_encodings_change_nothing(folder, name):
    lines = [line.decode("cp1252") for line in head(name)]
    forms = [("\n", "cp1252"), ("\r", "utf-8"), ("\r\n", "utf-8-sig"), ("\r\n\r\n", "utf-16"), ("\n", "utf-16-be")]
    first, *others = (
        cells(folder.write(name, (end.join(lines) + end).encode(code)), HEADS[name]) for end, code in forms
    )
    assert first and all(other == first for other in others)


def damaged(lines, rng):
    lines = list(lines)
    for _ in range(rng.randint(1, 4)):
        at, other, way = rng.randrange(len(lines)), rng.randrange(len(lines)), rng.randrange(6)
        line, cut = lines[at], rng.randrange(len(lines[at]) + 1)
        byte = rng.choice([rng.randbytes(1), *(bytes([one]) for one in b"09-+., e")])
        lines[at] = [
            line[:cut],
            line[:cut] + byte + line[cut + 1 :],
            line[:cut] + byte + line[cut:],
            b"",
            line + lines[other],
            lines[other],
        ][way]
        lines[other] = line if way == 5 else lines[other]
    data = b"\r\n".join(lines)
    return data[: rng.randrange(len(data) + 1)] if rng.random() < 0.2 else data


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_gives_sound_rows_or_a_clear_error(folder, name, rounds=60):
    rng, lines, read_some = random.Random(name), head(name), False
    for _ in range(rounds):
        path = folder.write(name, damaged(lines, rng))
        try:
            table = cells(path, rng.choice([HEADS[name], HEADS[name], {"layers": "points"}]))
        except (DatumflowError, Invalid) as error:
            said = error if isinstance(error, Invalid) else error.diagnostics[0]
            assert name in said.message and said.help
            continue
        read_some = True
        assert all(math.isfinite(cell) for row in table for cell in row.values() if isinstance(cell, float))
        for row in (row for row in table if "kind" in row):
            low, high = {"direction": (0, 360), "bearing": (0, 360), "zenith_angle": (0, 180)}.get(
                row["kind"], (1e-9, 1e17)
            )
            assert row["from"] and row["to"] not in ("", row["from"])
            assert low <= row["value"] <= high or row["kind"] == "height_difference"
    assert read_some
