"""Surfaces against SciPy's interpolators, a plain dense collocation, refits without a mark, and simulated fields."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely
from datumflow.geodesy.fitting.adjustment import Degenerate
from datumflow.geodesy.fitting.surfaces import cross_validate, find_blunders, fit_surface, restore_surface
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
from scipy.spatial.distance import cdist
from scipy.special import k1

BENT = ["collocation", "thin_plate", "tin"]
KINDS = [*BENT, "trend", "offset"]
CORNER, SIDE = np.array([3e5, 6e6]), 1e5


def correlation(one, other, length):
    u = np.maximum(cdist(one, other) / length, 1e-100)
    return u * k1(u)


def scattered(count, seed=0, margin=0.0):
    return CORNER + SIDE * np.random.default_rng(seed).uniform(-margin, 1 + margin, (count, 2))


def field(places, components=2, noise=0.01, seed=1):
    """A draw from collocation's own model, with a signal of 0.2 m and a length of 20 km."""
    covariance = 0.2**2 * correlation(places, places, 2e4) + noise**2 * np.eye(len(places))
    return np.linalg.cholesky(covariance) @ np.random.default_rng(seed).normal(size=(len(places), components))


def site_grid(places):
    """The shifts of a turn by 120° and a move of 10,000 km."""
    turn = np.array([[-0.5, 0.75**0.5], [-(0.75**0.5), -0.5]]) * 1.0002
    return (places - CORNER) @ turn + 1e7 - places


def design(places, components):
    x, y = (places - CORNER).T / SIDE
    one, zero = np.ones(len(x)), np.zeros(len(x))
    return np.c_[one, x, y] if components == 1 else np.r_[np.c_[one, zero, x, -y], np.c_[zero, one, y, x]]


def plain_collocation(surface, targets):
    """Values and sigmas by the textbook's bordered system, with components stacked."""
    signal, length, noise, calibration = (surface.parameters[n] for n in ("signal", "length", "noise", "calibration"))
    places, components = surface.places, surface.values.shape[1]
    stated = np.zeros(len(places)) if surface.variances is None else surface.variances
    own = np.kron(np.eye(components), signal**2 * correlation(places, places, length) + np.diag(noise**2 + stated))
    trend = design(places, components)
    towards = np.kron(np.eye(components), signal**2 * correlation(places, targets, length))
    right = np.r_[towards, design(targets, components).T]
    weights = np.linalg.solve(np.block([[own, trend], [trend.T, np.zeros((trend.shape[1],) * 2)]]), right)
    variances = signal**2 + noise**2 + np.median(stated) - np.sum(weights * right, axis=0)
    values = surface.values.T.ravel() @ weights[: len(own)]
    return values.reshape(components, -1), calibration * np.sqrt(variances[: len(targets)])


def close(actual, expected, tolerance):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, equal_nan=False)


def clustered(count):
    places = scattered(count)
    places[: count // 3] = places[-1] + (places[: count // 3] - CORNER) / 200
    return places


@pytest.mark.parametrize("components", [1, 2])
@pytest.mark.parametrize("stated", [False, True])
def test_collocation_is_the_textbook_predictor(components, stated):
    places = scattered(150)
    variances = np.random.default_rng(2).uniform(0, 0.02, 150) ** 2 if stated else None
    surface = fit_surface("collocation", places, field(places, components), variances)
    targets = np.r_[scattered(500, 3, margin=0.3), places, scattered(20, 4, margin=10)]
    values, sigmas = plain_collocation(surface, targets)
    close(surface.at(*targets.T), values, 2e-5)
    close(surface.sigma(*targets.T) / sigmas, 1, 0.03)


@pytest.mark.parametrize("places", [scattered(200), clustered(300)], ids=["even", "clustered"])
def test_thin_plate_is_scipys(places):
    values = field(places, noise=0.002)
    surface = fit_surface("thin_plate", places, values)
    alone = (cdist(places, surface.vertices) == 0).any(axis=1)
    assert alone.mean() > 0.95
    close(surface.at(*places[alone].T).T, values[alone], 2e-5)
    surface = fit_surface("thin_plate", places[alone], values[alone])
    targets = np.r_[scattered(2000, 3, margin=0.3), places + 20]
    close(surface.at(*targets.T).T, RBFInterpolator(places[alone], values[alone])(targets), 2e-5)


def test_a_tin_is_scipys_inside_and_its_nearest_edge_and_trend_outside():
    places, targets = scattered(200), scattered(3000, 3, margin=0.5)
    values = field(places)
    surface, trend = fit_surface("tin", places, values), fit_surface("trend", places, values)
    hull = shapely.MultiPoint(places).convex_hull
    nearest = shapely.get_coordinates(shapely.shortest_line(hull, shapely.points(targets)))[::2]
    nearest += (places.mean(axis=0) - nearest) * 1e-10
    expected = LinearNDInterpolator(places, values)(nearest).T + trend.at(*targets.T) - trend.at(*nearest.T)
    close(surface.at(*targets.T), expected, 1e-6)
    assert shapely.area(shapely.polygons(surface.vertices[surface.triangles])).sum() == pytest.approx(hull.area)


@pytest.mark.parametrize("turn", [0, 0.3])
def test_a_tin_on_a_lattice_passes_through_it(turn):
    nodes = (np.arange(12) + 1j * np.arange(12)[:, None]).ravel() * 1000 * np.exp(1j * turn)
    places = CORNER + np.c_[nodes.real, nodes.imag]
    values = field(places)
    surface = fit_surface("tin", places, values)
    close(surface.at(*places.T).T, values, 1e-8)
    assert np.abs(surface.left_out()[0]).max() < 0.2
    assert np.abs(surface.at(*(CORNER + (scattered(999, margin=1) - CORNER) / 9).T)).max() < 3


@pytest.mark.parametrize("components", [1, 2])
def test_a_trend_is_weighted_least_squares(components):
    places, targets = scattered(30), scattered(9, 3, margin=1)
    values, variances = field(places, components), np.random.default_rng(2).uniform(0.01, 0.05, 30) ** 2
    root = np.tile(variances**-0.5, components)
    matrix, towards = design(places, components) * root[:, None], design(targets, components)
    solution, (squares,), *_ = np.linalg.lstsq(matrix, values.T.ravel() * root)
    spread = np.median(variances) + np.diag(towards @ np.linalg.inv(matrix.T @ matrix) @ towards.T)[:9]
    surface = fit_surface("trend", places, values, variances)
    close(surface.at(*targets.T).ravel(), towards @ solution, 1e-10)
    close(surface.sigma(*targets.T), np.sqrt(spread * squares / (len(matrix) - len(solution))), 1e-10)
    offset = fit_surface("offset", places, values, variances)
    close(offset.at(*targets.T).T - np.average(values, axis=0, weights=1 / variances), 0, 1e-12)


@pytest.mark.parametrize("components", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_left_out_errors_and_folds_are_those_of_refits(kind, components):
    places = scattered(24)
    values = field(places, components)
    surface = fit_surface(kind, places, values)
    for folds, (errors, sigmas) in [(24, surface.left_out()), (10, cross_validate(kind, places, values, None))]:
        for fold in range(0, folds, 1 if kind == "tin" and folds == 24 else 9):
            held = np.arange(24) % folds == fold
            rest = restore_surface(kind, places[~held], values[~held], None, surface.parameters)
            close(errors[held], values[held] - rest.at(*places[held].T).T, 2e-5)
            if fold % 9 == 0:
                close(sigmas[held] / rest.sigma(*places[held].T), 1, 0.03)


def test_collocation_finds_the_covariance_of_a_simulated_field():
    places = scattered(600)
    found = fit_surface("collocation", places, field(places, noise=0.03)).parameters
    assert found["noise"] == pytest.approx(0.03, rel=0.15)
    assert found["signal"] / found["length"] == pytest.approx(0.2 / 2e4, rel=0.2)
    assert found["length"] == pytest.approx(2e4, rel=0.5)


@pytest.mark.parametrize("noise", [0.001, 0.05])
@pytest.mark.parametrize("kind", BENT)
def test_sigmas_match_the_errors_at_new_marks_and_grow_away_from_the_old(kind, noise):
    places = scattered(700)
    values = field(places, noise=noise)
    surface = fit_surface(kind, places[:300], values[:300])
    ratios = (values[300:].T - surface.at(*places[300:].T)) / surface.sigma(*places[300:].T)
    assert 0.8 < np.sqrt(np.mean(ratios**2)) < 1.25
    on, beside, far = surface.sigma(*np.array([places[0], CORNER - 1e4, CORNER - 1e6]).T)
    assert noise / 2 < on < beside < far


@pytest.mark.parametrize("count", [3, 4, 5, 40])
@pytest.mark.parametrize("kind", [*BENT, "trend"])
def test_an_exact_site_grid_is_reproduced(kind, count):
    places, targets = scattered(count), scattered(50, 3, margin=0.5)
    surface = fit_surface(kind, places, site_grid(places))
    close(surface.at(*targets.T).T, site_grid(targets), 1e-6)
    assert not len(surface.folds()) and not find_blunders(places, site_grid(places), None, 0.05)
    assert count == 3 or np.all(surface.sigma(*targets.T) < 1e-3)


@pytest.mark.parametrize("kind", [*BENT, "trend"])
def test_three_heights_have_no_sigma(kind):
    places, values = scattered(3), np.array([[1.0], [2], [4]])
    surface = fit_surface(kind, places, values)
    close(surface.at(*places.T).T, values, 1e-9)
    unknown = [surface.sigma(*places.T), *surface.left_out(), *cross_validate(kind, places, values, None)]
    assert all(np.isnan(one).all() for one in unknown)


def test_one_mark_makes_an_offset():
    surface = fit_surface("offset", scattered(1), np.array([[2.5]]))
    close(surface.at(*scattered(4, 1).T), 2.5, 0)
    assert np.isnan(surface.sigma(*scattered(4, 1).T)).all()


@pytest.mark.parametrize("places", [scattered(0), scattered(2), np.ones((5, 2)), CORNER + np.outer(range(9), [3, 4])])
@pytest.mark.parametrize("kind", [*BENT, "trend"])
def test_too_few_marks_and_a_line_of_them_are_degenerate(kind, places):
    with pytest.raises(Degenerate):
        fit_surface(kind, places, np.ones((len(places), 1)))


@pytest.mark.parametrize("apart", [0, 0.5])
@pytest.mark.parametrize("kind", BENT)
def test_twins_neither_wreck_a_surface_nor_vouch_for_each_other(kind, apart):
    places, targets = scattered(80), scattered(200, 3)
    values = field(places)
    single = fit_surface(kind, places, values)
    double = fit_surface(kind, np.r_[places, places + apart], np.r_[values + 0.01, values - 0.01])
    close(double.at(*targets.T), single.at(*targets.T), 0.03)
    assert np.std(double.left_out()[0]) == pytest.approx(np.std(single.left_out()[0]), rel=0.1)


@pytest.mark.parametrize("kind", BENT)
def test_folds_are_found_where_marks_change_places(kind):
    places = np.r_[scattered(60), CORNER + np.array([[5e4, 5e4], [5.1e4, 5e4]])]
    values = field(places)
    assert not len(fit_surface(kind, places, values).folds())
    values[-2:, 0] += [1500, -1500]
    parameters = {"signal": 100.0, "length": 2e4, "noise": 0.01}
    folds = restore_surface(kind, places, values, None, parameters).folds()
    assert len(folds) and cdist(folds, places[-2:]).min() < 1e4


@pytest.mark.parametrize("kind", KINDS)
def test_results_are_the_same_to_the_bit_however_they_are_asked_for(kind):
    places, targets = scattered(70), scattered(3000, 3, margin=0.5)
    targets[7], targets[8, 0], targets[9:40] = np.nan, np.inf, places[:31]
    surface = fit_surface(kind, places, field(places) + site_grid(places))

    def both(surface, targets):
        return np.vstack([surface.at(*targets.T), surface.sigma(*targets.T)])

    whole = both(surface, targets)
    assert np.isnan(whole[:, 7:9]).all() and np.isnan(whole).sum() == 6
    restored = restore_surface(kind, places, surface.values, None, surface.parameters)
    with ThreadPoolExecutor(3) as pool:
        parts = pool.map(lambda part: both(restored, part), np.split(targets, [0, 1, 2, 5, 50, 2100]))
    np.testing.assert_array_equal(np.hstack(list(parts)), whole)
    np.testing.assert_array_equal(both(pickle.loads(pickle.dumps(surface)), targets[::-9]), whole[:, ::-9])


@pytest.mark.parametrize("kind", BENT)
def test_there_are_no_seams(kind):
    places = scattered(150)
    surface = fit_surface(kind, places, field(places))
    along = np.linspace(-0.3, 1.3, 400_000)
    values = surface.at(*(CORNER + SIDE * np.c_[along, 0.2 + 0.7 * along]).T)
    # A TIN has kinks, which at these steps of half a metre are larger than the others' seams.
    assert np.abs(np.diff(values, 2)).max() < (2e-4 if kind == "tin" else 5e-6)


@pytest.mark.parametrize("kind", ["collocation", "thin_plate"])
def test_many_marks_give_the_same_surface_as_one_matrix(kind, monkeypatch):
    for module in "bent", "kriging":
        monkeypatch.setattr(f"datumflow.geodesy.fitting.surfaces.{module}.DENSE", 500)
    places, targets = clustered(1000), scattered(300, 3, margin=0.1)
    values = np.sin(places[:, :1] / 9e3) * 0.2 + np.random.default_rng(2).normal(0, 0.003, (len(places), 1))
    parameters = {"signal": 0.2, "length": 5e4, "noise": 0.003, "calibration": 1.0, "roughness": 1e-6}
    alone = (cdist(places, restore_surface("tin", places, values, None, {}).vertices) == 0).any(axis=1)
    assert alone.sum() > 900
    surface = restore_surface(kind, places[alone], values[alone], None, parameters)
    if kind == "collocation":
        expected = plain_collocation(surface, targets)[0]
        held = np.arange(len(surface.places)) % 10 == 0
        fewer = restore_surface(kind, surface.places[~held], surface.values[~held], None, parameters)
        predicted, sigmas = plain_collocation(fewer, surface.places[held])
        errors, own = surface.left_out()
        # Neighbourhoods predict as well as a whole matrix does.
        assert np.std(errors[held]) < 1.05 * np.std(surface.values[held] - predicted.T)
        assert np.median(own[held] / sigmas) == pytest.approx(1, abs=0.03)
    else:
        expected = RBFInterpolator(surface.places, surface.values)(targets).T
    close(surface.at(*targets.T), expected, 5e-5)


@pytest.mark.parametrize("components", [1, 2])
def test_planted_blunders_are_named_worst_first_and_their_neighbours_are_not(components):
    places = scattered(250)
    values = field(places, components)
    beside = int(np.argsort(cdist(places[[10]], places)[0])[2])
    values[[10, beside, 99], 0] += [300, -5, 0.7]
    assert find_blunders(places, values, None, 0.01) == [10, beside, 99]


@pytest.mark.parametrize("count", [6, 8, 15])
def test_a_blunder_among_few_marks_does_not_mask_itself(count):
    places = scattered(count)
    values = np.random.default_rng(1).normal(0, 0.01, (count, 2)) + site_grid(places)
    values[2] += 1
    assert find_blunders(places, values, None, 0.01) == [2]


def test_sound_marks_are_named_no_more_often_than_the_significance_allows():
    sets = (scattered(20, seed) for seed in range(40))
    alarms = sum(bool(find_blunders(one, field(one, seed=seed), None, 0.05)) for seed, one in enumerate(sets))
    assert alarms <= 5  # exceeded once in seventy times at a true rate of 5 %
