"""The three criteria. The unknowns are the coefficients of the polynomial's derivative, lowest power first.

The first is kept real, which puts north up at the origin: the paper's last rotation, made beforehand.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complexes, Floats, horner
from ..projections.polynomial import ConformalPolynomial
from .region import Sample

MAX_ROUNDS = 200


class NotConverged(ValueError):
    pass


@dataclass(frozen=True)
class Fitter:
    degree: int
    symmetric: bool

    def least_squares(self, sample: Sample) -> Complexes:
        """Gauss-Newton on the weighted ln σ."""
        used = sample.weights > 0
        w, base, root = sample.w[used], sample.log_scale[used], np.sqrt(sample.weights[used])
        slope = np.zeros(self.degree, complex)
        slope[0] = np.exp(-base.mean())
        for _ in range(MAX_ROUNDS):
            error = root * _log_scale(slope, w, base)
            step = self._complex(np.linalg.lstsq(self._jacobian(slope, w) * root[:, None], -error)[0])
            cost = np.linalg.norm(error)
            while (better := np.linalg.norm(root * _log_scale(slope + step, w, base))) > cost and np.abs(
                step
            ).max() > 1e-18:
                step /= 2
            slope = slope + step
            if cost - better <= 1e-9 * cost + 1e-15:
                return slope
        raise NotConverged

    def chebyshev(self, hull: Sample, region: Sample) -> tuple[Complexes, dict[str, float]]:
        """Scale 1 on the hull, then the paper's blend of Tissot's and Weber's factors (eqs. 13 to 15)."""
        slope = self.least_squares(hull._replace(weights=np.ones(len(hull.w))))
        error = _log_scale(slope, region.w, region.log_scale)
        tissot, weber = np.exp(-(error.max() + error.min()) / 2), np.exp(-np.sum(error * region.weights))
        factor = float(np.cbrt(tissot * weber**2))
        return slope * factor, {"tissot_factor": float(tissot), "weber_factor": float(weber), "scale_factor": factor}

    def minimax(self, sample: Sample) -> Complexes:
        """Linear programs on ln σ, over a working set to which the worst points are added."""
        w, base, slope = sample.w, sample.log_scale, self.least_squares(sample)
        working = np.arange(0, len(w), len(w) // 300 + 1)
        for _ in range(MAX_ROUNDS):
            error = _log_scale(slope, w, base)
            worst = np.abs(error).max()
            if worst < 1e-13:
                return slope
            working = np.union1d(working, np.argsort(-np.abs(error), kind="stable")[:300:5])
            step, promised = self._best_step(self._jacobian(slope, w[working]), error[working] / worst)
            if promised > 1 - 1e-3:
                return slope
            # The points that this step would neglect join the set, and only as much of it as helps is taken.
            trials = [slope + step * worst / 2**k for k in range(10)]
            working = np.union1d(working, np.argsort(-np.abs(_log_scale(trials[0], w, base)), kind="stable")[:300:5])
            slope = min([slope, *trials], key=lambda trial: np.abs(_log_scale(trial, w, base)).max())
        raise NotConverged

    def _best_step(self, jacobian: Floats, error: Floats) -> tuple[Complexes, float]:
        from scipy.optimize import linprog

        basis, triangle = np.linalg.qr(jacobian)  # powers of w are too alike for the solver
        rows = np.column_stack([np.vstack([basis, -basis]), -np.ones(2 * len(error))])
        found = linprog(np.eye(rows.shape[1])[-1], rows, np.append(-error, error), bounds=(None, None))
        if not found.success:
            raise NotConverged
        return self._complex(np.linalg.solve(triangle, found.x[:-1])), float(found.x[-1])

    def _jacobian(self, slope: Complexes, w: Complexes) -> Floats:
        terms = np.vander(w, self.degree, increasing=True) / horner(slope.tolist(), w)[:, None]
        return terms.real if self.symmetric else np.hstack([terms.real, -terms.imag[:, 1:]])

    def _complex(self, step: Floats) -> Complexes:
        return step[: self.degree] + 1j * (0 if self.symmetric else np.append(0, step[self.degree :]))


def _log_scale(slope: Complexes, w: Complexes, base: Floats) -> Floats:
    return np.log(np.abs(horner(slope.tolist(), w))) + base


def finished(frame: ConformalPolynomial, slope: Complexes, sample: Sample) -> ConformalPolynomial:
    """The projection with this derivative, and with its inverse polynomial."""
    forward = _rounded(slope / np.arange(1, len(slope) + 1))
    z = horner((0, *forward), sample.w)
    size = np.abs(z).max()
    inverse = np.linalg.lstsq(np.vander(z / size, len(slope) + 1, increasing=True)[:, 1:], sample.w)[0]
    return replace(
        frame, coefficients=forward, inverse_coefficients=_rounded(inverse / size ** np.arange(1, len(slope) + 1))
    )


def _rounded(values: Complexes) -> tuple[complex, ...]:
    """To digits that can be published, and that the last bits of a machine's algebra seldom change."""
    return tuple(complex(float(f"{v.real:.10g}"), float(f"{v.imag:.10g}")) + 0 for v in values.tolist())
