"""Start coordinates, against published adjustments and against the true coordinates of generated figures."""

import numpy as np
import pytest
from datumflow.geodesy.network.observations import Kind, Observations
from datumflow.geodesy.network.starts import find_starts
from scipy.optimize import least_squares
from scipy.spatial.distance import pdist
from support.reference import DATA, rows, shared

NETWORKS = sorted(path.parent.name for path in (DATA / "networks").glob("*/expected.csv")) or ["absent"]
ANGULAR = (Kind.DIRECTION, Kind.ANGLE, Kind.BEARING, Kind.AZIMUTH, Kind.ZENITH_ANGLE)
# Distances alone, hung on two stations: the mirror image in the line between those fits as well.
MIRRORED = {"benning82-distance-fix", "ghilani14-5-distance-fix"}
MIRRORED |= {"wolf-3d-distance-fix"}  # and slope distances from four stations in one plane
BLUNDERED = "ghilani21-1-distanceangle-fix"  # its published adjustment keeps two gross blunders


def table(records, rng):
    """Shuffled observations from (kind, start, end, back, value, sigma, set, instrument, target)."""
    columns = [np.array(column) for column in zip(*records, strict=True)]
    # The rows of a baseline stay together.
    leader = np.arange(len(records)) - np.where(np.isin(columns[0], (Kind.DY, Kind.DZ)), columns[0] - Kind.DX, 0)
    return Observations(*columns).take(np.argsort(rng.random(len(records))[leader], kind="stable"))


def place(row):
    return [
        float(row.get(one) or row.get(other) or "nan")
        for one, other in zip(("easting", "northing", "height"), "xyz", strict=True)
    ]


def published(name, rng):
    folder = shared(f"networks/{name}")
    stations, expected, seen, baselines = (
        rows(f"networks/{name}/{file}.csv") if (folder / f"{file}.csv").exists() else []
        for file in ("stations", "expected", "observations", "baselines")
    )
    names = {row[key] for row in stations + seen + baselines for key in ("id", "from", "to", "back") if row.get(key)}
    index = {name: number for number, name in enumerate(rng.permutation(sorted(names)))}
    given, truth = np.full((2, len(index), 3), np.nan)
    datum = [row["id"] for row in stations if row["fixed"] == "datum"]
    for row in stations:
        axes = {"all": [0, 1, 2], "position": [0, 1], "height": [2]}.get(row["fixed"], [])
        if row.get("sigma_easting") or row["id"] in (datum if name == "gama-railway-corridor" else datum[:3]):
            axes = [0, 1, 2]
        given[index[row["id"]], axes] = np.array(place(row))[axes]
    for row in expected:
        truth[index[row["id"]]] = place(row)
    records, sets = [], {}
    for row in seen:
        kind, value, sigma = Kind[row["kind"].upper()], float(row["value"]), float(row["sigma"])
        if kind in ANGULAR:
            value, sigma = np.radians([value, sigma / 3600])
        number = sets.setdefault((row["from"], row["set"]), len(sets)) if kind == Kind.DIRECTION else -1
        heights = float(row["instrument_height"] or 0), float(row["target_height"] or 0)
        ends = index[row["from"]], index[row["to"]], index.get(row["back"], -1)
        records.append((kind, *ends, value, sigma, number, *heights))
    for row in baselines:
        ends = index[row["from"]], index[row["to"]], -1
        records += [(Kind[axis.upper()], *ends, float(row[axis]), 0.01, -1, 0.0, 0.0) for axis in ("dx", "dy", "dz")]
    return given, table(records, rng), truth


@pytest.mark.parametrize("name", [name for name in NETWORKS if name != BLUNDERED])
def test_published_networks_start_near_their_adjusted_coordinates(name):
    for seed in range(3):
        given, observations, truth = published(name, np.random.default_rng(seed))
        found, ambiguous = find_starts(given, observations)
        assert np.array_equal(found[np.isfinite(given)], given[np.isfinite(given)])
        if name in MIRRORED:
            assert np.array_equal(ambiguous, np.isnan(given[:, 0])) and np.isnan(found[ambiguous, :2]).all()
        else:
            assert not ambiguous.any()
            assert abs(found - truth)[np.isfinite(truth) & np.isnan(given)].max(initial=0) < 1


def test_starts_among_blunders_lead_to_the_published_minimum():
    def misfits(unknowns, found, free, seen):
        at = found[:, 1] + 1j * found[:, 0]
        at[free] = at[free] + unknowns.view(complex)
        fore, back = at[seen.end] - at[seen.start], at[seen.back] - at[seen.start]
        angle = np.angle(fore * back.conj() * np.exp(-1j * seen.value))
        return np.where(seen.kind == Kind.ANGLE, angle, abs(fore) - seen.value) / seen.sigma

    for seed in range(8):
        given, seen, truth = published(BLUNDERED, np.random.default_rng(seed))
        found, free = find_starts(given, seen).coordinates, np.isnan(given[:, 0])
        moves = least_squares(misfits, np.zeros(2 * free.sum()), args=(found, free, seen), ftol=1e-14).x
        assert found[free, :2] + moves.reshape(-1, 2)[:, ::-1] == pytest.approx(truth[free, :2], abs=0.01)


def test_baselines_are_east_north_and_up():
    truth, lines = scattered(0), pairs("01 21 23 30 43 45 65")
    kinds = Kind.DX, Kind.DY, Kind.DZ
    records = [
        (kind, start, end, -1, value, 0.01, -1, 0.0, 0.0)
        for start, end in lines
        for kind, value in zip(kinds, truth[end] - truth[start], strict=True)
    ]
    given = np.where(np.arange(7)[:, None] == 2, truth, np.nan)
    assert find_starts(given, table(records, np.random.default_rng(0))).coordinates == pytest.approx(truth, abs=1e-6)


class Survey:
    """Noisy observations of known points. A sight is a pair of stations, and an angle has the backsight third."""

    def __init__(self, truth, seed):
        self.truth, self.rng, self.records = np.asarray(truth, float), np.random.default_rng(seed), []
        self.zeros = self.rng.uniform(0, 2 * np.pi, len(truth))

    def observe(self, kinds, sights):
        start, end, *back = np.array(sights).T
        back = back[0] if back else np.full(len(start), -1)
        for kind in (Kind[name.upper()] for name in kinds.split()):
            instrument, target = self.rng.uniform(1, 2, (2, len(start)))
            east, north, up = (self.truth[end] - self.truth[start]).T
            up, level, bearing = up + target - instrument, np.hypot(east, north), np.arctan2(east, north)
            value = {
                Kind.HEIGHT_DIFFERENCE: up,
                Kind.DISTANCE: level,
                Kind.SLOPE_DISTANCE: np.hypot(level, up),
                Kind.DIRECTION: (bearing - self.zeros[start]) % (2 * np.pi),
                Kind.ANGLE: (bearing - np.arctan2(*(self.truth[back] - self.truth[start]).T[:2])) % (2 * np.pi),
                Kind.BEARING: bearing,
                Kind.AZIMUTH: bearing,
                Kind.ZENITH_ANGLE: np.arctan2(level, up),
            }[kind]
            sigma = np.full(len(start), 1.5e-5 if kind in ANGULAR else 0.002)
            sets = start if kind == Kind.DIRECTION else np.full(len(start), -1)
            columns = np.full(len(start), kind), start, end, back, self.rng.normal(value, sigma), sigma, sets
            self.records += zip(*(column.tolist() for column in (*columns, instrument, target)), strict=True)
        return self

    def blunder(self, count):
        for row in self.rng.choice(len(self.records), count, replace=False):
            record = list(self.records[row])
            record[4] += self.rng.choice([0.2, 1, np.pi]) if record[0] in ANGULAR else self.rng.choice([5, 50, 900])
            self.records[row] = tuple(record)
        return self

    def starts(self, known):
        given = np.full(self.truth.shape, np.nan)
        given[known] = self.truth[known]
        return find_starts(given, table(self.records, self.rng))

    def error(self, known, axes=2):
        found, ambiguous = self.starts(known)
        assert not ambiguous.any()
        return abs(found - self.truth)[:, :axes].max()


def pairs(text):
    return [tuple(map(int, sight)) for sight in text.split()]


def both_ways(sights):
    return sights + [(end, start) for start, end in sights]


def scattered(seed):
    corners = [
        (0, 0, 0),
        (400, 30, 60),
        (380, 420, -40),
        (-20, 350, 90),
        (130, 160, 170),
        (270, 260, 20),
        (190, 560, 50),
    ]
    return corners + np.random.default_rng(seed).uniform(-20, 20, (7, 3)) + (5e5, 6e6, 200)


# The known stations, how many stations and axes there are, and what is observed.
FIGURES = {
    "polar": ("01", 3, 2, {"direction": "01 02", "distance": "02"}),
    "polar by bearing": ("0", 2, 2, {"azimuth distance": "10"}),
    "forward by directions": ("01", 3, 2, {"direction": "01 02 10 12"}),
    "forward by angles": ("01", 3, 2, {"angle": "021 102"}),
    "forward by bearings": ("01", 3, 2, {"bearing": "02 21"}),
    "side intersection": ("01", 3, 2, {"angle": "021 210"}),
    "resection": ("0123", 5, 2, {"direction": "40 41 42"}),
    "resection by separate angles": ("0123", 5, 2, {"angle": "410 421 432"}),
    "free station": ("0123", 5, 2, {"direction distance": "40 41"}),
    "three arcs": ("0123", 5, 2, {"distance": "40 41 42"}),
    "two arcs and an angle": ("0123", 5, 2, {"distance": "40 41", "angle": "423"}),
    "arcs that a later station decides": ("0123", 6, 2, {"distance": "40 41 52 53 45"}),
    "trilateration on scattered control": ("012", 7, 2, {"distance": "34 35 36 45 46 56 03 04 05 14 15 16 25 26 23"}),
    "Hansen": ("01", 4, 2, {"direction": "20 21 23 30 31 32"}),
    "traverse with no orientation": ("01", 6, 2, {"distance": "03 34 42 25 51", "angle": "340 423 254 512"}),
    "traverse oriented midway": ("0", 4, 2, {"distance": "01 12 23", "angle": "120 231", "bearing": "23"}),
    "hinged blocks": ("012", 6, 2, {"direction distance": "30 35 41 45", "distance": "25"}),
    "tacheometry": ("01", 4, 3, {"direction slope_distance zenith_angle": "20 21 23"}),
    "trigonometric heights": ("01", 3, 3, {"direction": "01 02 10 12", "zenith_angle": "02"}),
    "slopes and levelling": ("01", 3, 3, {"direction": "01 02", "slope_distance height_difference": "02"}),
    "four spheres": ("0123", 5, 3, {"slope_distance": "40 41 24 34"}),
    "three spheres and a zenith angle": ("0123", 5, 3, {"slope_distance": "40 41 42", "zenith_angle": "34"}),
    "two spheres over a position": ("0123", 5, 3, {"direction": "40 41 42", "slope_distance": "40 41"}),
    "two spheres, a ray and a zenith angle": ("0123", 5, 3, {"slope_distance": "40 41", "bearing zenith_angle": "24"}),
    "trilateration with two bearings": ("0", 5, 2, {"distance": "01 02 03 12 13 23 41 42 43", "bearing": "12 34"}),
    "spheres on scattered control": (
        "0123",
        7,
        3,
        {"slope_distance": "45 46 56 04 05 06 14 15 16 01 24 25 26 02 34 35 36 13"},
    ),
    "chain of spheres": ("0123", 7, 3, {"slope_distance": "40 41 42 43 50 51 52 54 62 63 64 65"}),
}


def figure(count, observed, seed):
    survey = Survey(scattered(seed)[:count], seed)
    for kinds, sights in observed.items():
        survey.observe(kinds, pairs(sights))
    return survey


@pytest.mark.parametrize("name", FIGURES)
def test_classical_figures(name):
    known, count, axes, observed = FIGURES[name]
    for seed in range(5):
        assert figure(count, observed, seed).error(list(map(int, known)), axes) < 0.3


def grid(side, seed, steps=((0, 1), (1, 0))):
    """Stations about 100 m apart, and the lines to the neighbours that are those steps away."""
    cells = [(row, column) for row in range(side) for column in range(side)]
    truth = np.c_[100 * np.array(cells), np.zeros(side**2)] + np.random.default_rng(seed).uniform(-25, 25, (side**2, 3))
    ends = [(row * side + column, row + down, column + right) for row, column in cells for down, right in steps]
    return Survey(truth, seed), [
        (s, row * side + column) for s, row, column in ends if row < side and 0 <= column < side
    ]


BRACED = ((0, 1), (1, 0), (1, 1), (1, -1))


def large(sort, side, seed):
    survey, lines = grid(side, seed, BRACED[:2] if sort in ("traverses", "spatial") else BRACED)
    if sort == "free stations":  # which see no other, only the marks between them
        sights = [(one, other) for one, other in both_ways(lines) if one // side % 2 == one % side % 2 == 1]
        return survey.observe("direction distance", sights)
    if sort != "trilateration":
        survey.observe("direction", both_ways(lines))
    kinds = {"triangulation": "", "spatial": "slope_distance zenith_angle"}.get(sort, "distance")
    return survey.observe(kinds, lines)


SORTS = ("traverses", "spatial", "triangulation", "trilateration", "free stations")


def corners(side):
    return [0, side - 1, side**2 - side, side**2 - 1]


@pytest.mark.parametrize("sort", SORTS)
def test_errors_stay_small_across_a_grid_held_at_its_corners(sort):
    assert large(sort, 25, 1).error(corners(25), 3 if sort == "spatial" else 2) < 1


@pytest.mark.parametrize("sort", SORTS)
def test_two_blunders_misplace_no_more_than_the_stations_that_nothing_checks(sort):
    for seed in range(5):
        survey = large(sort, 11, seed).blunder(2)
        error = abs(survey.starts(corners(11)).coordinates - survey.truth)[:, : 3 if sort == "spatial" else 2]
        assert np.count_nonzero(~(error.max(axis=1) < 2)) <= 2


def traverse(stations, seed):
    along = np.arange(stations)
    survey = Survey(np.c_[100.0 * along, 60 * np.sin(along), 0 * along], seed)
    survey.observe("distance", np.c_[along[:-1], along[1:]])
    return survey.observe("angle", np.c_[along[1:-1], along[2:], along[:-2]])


def test_a_blunder_in_a_traverse_disturbs_only_the_stretch_between_two_known_stations():
    for seed in range(10):
        survey = traverse(201, seed).blunder(1)
        error = abs(survey.starts(list(range(0, 201, 10))).coordinates - survey.truth)[:, :2].max(axis=1)
        assert np.count_nonzero(~(error < 10)) <= 9


def test_a_long_traverse_with_no_orientation():
    # Angles good to 3″ let the middle of 3,000 legs wander by 100 m × 1.5e-5 × √(3000³ / 48), or 36 m.
    assert traverse(3000, 0).error([0, 2999]) < 110


def test_a_resection_avoids_the_danger_circle():
    on_circle = [(500 * np.sin(angle), 500 * np.cos(angle), 0) for angle in (0, 1, 2, 4)]
    for seed in range(10):
        survey = Survey([*on_circle, (900, -700, 0)], seed).observe("direction", pairs("30 31 32 34"))
        assert survey.error([0, 1, 2, 4]) < 0.2


@pytest.mark.parametrize(
    ("known", "count", "observed"),
    [
        ("01", 3, {"distance": "20 21"}),
        ("01", 4, {"distance": "20 21 30 31 23"}),
        ("0", 4, {"distance": "01 02 03 12 13 23", "bearing": "12"}),
        ("012", 4, {"slope_distance": "30 31 32"}),
        ("01", 3, {"direction": "01 02 10 12", "slope_distance": "02"}),
    ],
)
def test_mirror_solutions_are_never_guessed(known, count, observed):
    for seed in range(5):
        found, ambiguous = figure(count, observed, seed).starts(list(map(int, known)))
        assert ambiguous.tolist() == [str(station) not in known for station in range(count)]
        assert np.isnan(found[ambiguous, 2]).all()


@pytest.mark.parametrize("observed", [{"distance": "02"}, {"direction": "01 02"}, {"slope_distance": "02 12"}])
def test_a_station_with_too_few_observations_is_not_called_ambiguous(observed):
    found, ambiguous = figure(3, {"bearing": "01"} | observed, 0).starts([0, 1])
    assert np.isnan(found[2]).all() and not ambiguous.any()


@pytest.mark.parametrize("known", [[], [2]])
@pytest.mark.parametrize(
    "kinds", ["distance", "direction", "direction distance", "slope_distance", "direction slope_distance zenith_angle"]
)
def test_a_network_without_a_datum_gets_its_true_shape(kinds, known):
    survey = figure(5, {kinds: "01 02 03 04 12 13 14 23 24 34 10 20 21 30 31"}, 0)
    axes = 3 if "slope" in kinds else 2
    found, true = (pdist(points[:, :axes]) for points in (survey.starts(known).coordinates, survey.truth))
    # Slope distances alone have no vertical along which to take off the heights above the marks.
    assert found * (true[0] / found[0] if kinds == "direction" else 1) == pytest.approx(
        true, abs=3 if kinds == "slope_distance" else 0.1
    )


def test_levelling_needs_no_positions_and_starts_from_zero_without_a_benchmark():
    survey = figure(5, {"height_difference": "01 12 20 34"}, 0)
    found = survey.starts([0]).coordinates
    assert np.isnan(found[1:, :2]).all() and 0 in found[3:, 2]
    assert found[:3, 2] == pytest.approx(survey.truth[:3, 2], abs=0.01)
    assert found[4, 2] - found[3, 2] == pytest.approx(survey.truth[4, 2] - survey.truth[3, 2], abs=0.01)


def test_no_observations_leave_what_was_given():
    given = np.array([[1, 2, np.nan], [np.nan] * 3])
    nothing = table([(Kind.EASTING, 0, -1, -1, 1.0, 0.01, -1, 0.0, 0.0)], np.random.default_rng(0))
    assert np.array_equal(find_starts(given, nothing).coordinates, given, equal_nan=True)


def test_a_station_almost_in_line_with_the_control_decides_no_mirror():
    points = [(0, 0, 0), (600, 0, 0), (900, 700, 0), (300, 1.2, 0), (200, 300, 0), (450, 350, 0), (330, 600, 0)]
    for seed in range(20):
        survey = Survey(points, seed).observe("distance", pairs("30 31 40 41 43 50 51 53 54 64 65 63 62"))
        found, ambiguous = survey.starts([0, 1, 2])
        assert (ambiguous | (abs(found - survey.truth)[:, :2].max(axis=1) < 10)).all()
