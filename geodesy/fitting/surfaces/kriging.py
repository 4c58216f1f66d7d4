"""The best linear prediction under a kernel and a trend. Collocation and the thin-plate spline are both this."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, Mask
from .kernels import Kernel, among, between
from .marks import Neighbourhoods
from .trends import Numbers, cofactors, dispensable, terms

DENSE = 2000  # up to this many marks, one matrix holds them all
_IGNORED = 1e30  # the noise that takes a mark out of a neighbourhood
_BATCH = 128


@dataclass(frozen=True, eq=False)
class Kriging:
    """Variances are of one component, in the kernel's units, and leave out the noise at the place predicted."""

    kernel: Kernel
    shape: Numbers
    places: Floats
    noise: Floats

    @cached_property
    def neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self.places)

    def weigh(self, marks: Ints, targets: Floats, ignored: Mask | None = None) -> tuple[Numbers, Floats]:
        """Weights (…, n, m) of marks (…, n) at targets (…, m, 2), and the variances (…, m) that they leave."""
        places = self.places[marks]
        design, towards = terms(places), between(self.kernel, places, targets)
        solved = np.linalg.solve(self._matrix(marks, ignored), np.concatenate([design, towards], axis=-1))
        spread, simple = solved[..., :3], solved[..., 3:]
        missed = terms(targets).mT - design.mT @ simple
        made_up = cofactors(design.mT @ spread, self.shape) @ missed
        variances = self.kernel(np.zeros(1)) - np.sum(towards * simple, -2) + np.sum(missed * made_up.real, -2)
        return (simple + spread @ made_up).conj(), np.maximum(variances, 0)

    def predict(self, numbers: Numbers, targets: Floats) -> tuple[Numbers, Floats]:
        if len(self.places) > DENSE:
            return self._predict_from(self.neighbourhoods.of(targets), numbers, targets)
        weights, variances = self.weigh(np.arange(len(numbers)), targets)
        return numbers @ weights, variances

    def left_out(self, numbers: Numbers, groups: Ints) -> tuple[Numbers, Floats]:
        """Each mark's error, and its variance, when predicted without its group; NaN if there is no doing without."""
        spare = dispensable(self.places, self.shape, groups)
        errors, variances = numbers * np.nan, np.full(len(numbers), np.nan)
        if len(numbers) > DENSE:
            marks = self.neighbourhoods.of(self.places[spare])
            ignored = groups[marks] == groups[spare, None]
            predicted, variances[spare] = self._predict_from(marks, numbers, self.places[spare], ignored)
            errors[spare] = numbers[spare] - predicted
            return errors, variances
        inverse, design = np.linalg.inv(self._matrix(np.arange(len(numbers)))), terms(self.places)
        spread = inverse @ design
        precision = inverse - spread @ cofactors(design.T @ spread, self.shape) @ spread.T
        weights, order, sizes = precision @ numbers, np.argsort(groups, kind="stable"), np.bincount(groups)[groups]
        # A group's block of the precision is the inverse of its errors' covariance.
        for size in np.unique(sizes[spare]):
            rows = order[(spare & (sizes == size))[order]].reshape(-1, size)
            covariance = np.linalg.inv(precision[rows[:, :, None], rows[:, None, :]])
            errors[rows] = (covariance @ weights[rows][:, :, None])[:, :, 0]
            variances[rows] = np.diagonal(covariance, axis1=1, axis2=2).real
        return errors, np.maximum(variances - self.noise, 0)

    def solve(self, numbers: Numbers) -> tuple[Numbers, Numbers]:
        """The kernel's weight at each mark, and the trend's coefficients."""
        design = terms(self.places)
        system = np.block(
            [
                [self._matrix(np.arange(len(numbers))), design @ self.shape],
                [(design @ self.shape).conj().T, np.zeros((self.shape.shape[1],) * 2)],
            ]
        )
        found = np.linalg.solve(system, np.r_[numbers, np.zeros(self.shape.shape[1])])
        return found[: len(numbers)], self.shape @ found[len(numbers) :]

    def variances_around(self, centres: Floats, targets: Floats) -> Floats:
        """At targets (c, m, 2), from the neighbourhoods of their centres (c, 2)."""
        variances, breadths = np.empty(targets.shape[:2]), self.neighbourhoods.breadths(centres)
        for breadth in np.unique(breadths):
            cells = np.flatnonzero(breadths == breadth)
            marks = self.neighbourhoods.of(centres[cells], breadth)
            for rows in batches(len(cells), _BATCH // breadth**2):
                variances[cells[rows]] = self.weigh(marks[rows], targets[cells[rows]])[1]
        return variances

    def _predict_from(
        self, marks: Ints, numbers: Numbers, targets: Floats, ignored: Mask | None = None
    ) -> tuple[Numbers, Floats]:
        predicted, variances = np.empty(len(targets), numbers.dtype), np.empty(len(targets))
        for rows in batches(len(targets)):
            weights, left = self.weigh(marks[rows], targets[rows, None], None if ignored is None else ignored[rows])
            predicted[rows], variances[rows] = np.sum(weights[:, :, 0] * numbers[marks[rows]], axis=1), left[:, 0]
        return predicted, variances

    def _matrix(self, marks: Ints, ignored: Mask | None = None) -> Floats:
        matrix, diagonal = among(self.kernel, self.places[marks]), np.arange(marks.shape[-1])
        matrix[..., diagonal, diagonal] += self.noise[marks] + (0 if ignored is None else _IGNORED * ignored)
        return matrix


def batches(count: int, size: int = _BATCH) -> list[slice]:
    return [slice(start, start + size) for start in range(0, count, size)]
