"""A fit as a triangulation, refined until it meets a tolerance or a spacing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....formats.grids.tinshift import height_steps, offset_unit, position_steps, write_tinshift
from ....geodesy.arrays import Floats, Ints, Mask
from ....schemas.basics.diagnostics import DataError, data_error
from .field import Field, place_words
from .mesh import Mesh
from .proof import SAFETY, Written, by_proj, find_worst, length_words, rounded_up, unreadable

MOST_TRIANGLES = 800_000  # about 45 MB; PROJ holds the whole file in memory
# Where a triangle is compared with the fit: at each quarter of the way between its corners.
_SAMPLES = np.array([(i, j, 4 - i - j) for i in range(4) for j in range(4) if 0 < i + j <= 4]) / 4
_BLOCK, _MOST_ROUNDS = 20_000, 60


@dataclass(frozen=True)
class Triangulator:
    field: Field
    path: Path

    def at_spacing(self, width: float, height: float) -> Written:
        """No side is longer than the diagonal of a cell of so many arc-seconds."""
        mesh, longest = Mesh.first(self.field), math.hypot(width * self.field.narrowing, height) / 3600
        fewest = 1.5 * np.diff(self.field.box).prod() * 3600**2 / width / height
        while (long := (mesh.lengths().max(axis=1) > longest) & self._in_use(mesh)).any():
            mesh, _ = mesh.halved(long)
            if max(fewest, len(mesh.triangles)) > MOST_TRIANGLES:
                message = f"this spacing needs more than {MOST_TRIANGLES} triangles"
                raise data_error("grid-too-large", message, "give a wider `spacing`, or a `tolerance` in its place.")
        return self._written(mesh, self.field.values(mesh.places))

    def within(self, tolerance: float) -> Written:
        mesh, limit = Mesh.first(self.field), 0.85 * tolerance  # the peak lies between the samples
        values = self.field.values(mesh.places)
        errors, reached = self._errors(mesh, values, 0), math.inf
        for _ in range(_MOST_ROUNDS):
            if errors.max() <= limit:
                if (written := self._written(mesh, values)).worst.error <= SAFETY * tolerance:
                    return written
                reached, limit = min(reached, written.worst.error), 0.8 * min(limit, errors.max())
                if limit < 0.3 * tolerance:  # more triangles are not mending it
                    break
            # An error shrinks with its triangle's area, which foretells how many are needed; the finer, the surer.
            needed = np.maximum(errors / limit, 1).sum()
            if len(errors) > 2000 and needed > MOST_TRIANGLES * max(1, 100_000 / len(errors)):
                raise _refusal(tolerance, min(errors.max() / 0.85, 3 * tolerance * needed / MOST_TRIANGLES))
            mesh, whole = mesh.halved(errors > limit)
            if len(mesh.triangles) > MOST_TRIANGLES:
                break
            values = np.hstack([values, self.field.values(mesh.places[:, values.shape[1] :])])
            errors = np.append(errors[whole], self._errors(mesh, values, int(whole.sum())))
        raise _refusal(tolerance, reached if math.isfinite(reached) else errors.max() / 0.85)

    def _in_use(self, mesh: Mesh) -> Mask:
        """The triangles that may touch the area."""
        corners, box = mesh.places[:, mesh.triangles], self.field.box
        return ((corners.max(axis=2) >= box[:, :1]) & (corners.min(axis=2) <= box[:, 1:])).all(axis=0)

    def _errors(self, mesh: Mesh, values: Floats, start: int) -> Floats:
        """Of each triangle from `start` on."""
        found = []
        for triangles in _blocks(mesh.triangles[start:]):
            places, linear = (_sampled(given, triangles) for given in (mesh.places, values))
            found.append(
                self.field.metres(places, linear - self.field.values(places)).reshape(len(triangles), -1).max(1)
            )
        return np.concatenate(found) * self._in_use(mesh)[start:]

    def _written(self, mesh: Mesh, values: Floats) -> Written:
        field, ends = self.field, self.field.ends
        write_tinshift(self.path, ends, mesh.places, values, mesh.triangles)
        if ends.heights:
            steps = height_steps(self.path, ends.source, offset_unit(ends.heights[1]))
        else:
            steps = position_steps(self.path, ends.source, ends.target)
        reach = float(np.median(mesh.lengths())) / 2
        worst = find_worst(field, by_proj(field, steps), self._probes(mesh), reach)
        if math.isinf(worst.error):
            raise unreadable(place_words(worst.place))
        return Written(worst, {"vertices": mesh.places.shape[1], "triangles": len(mesh.triangles)})

    def _probes(self, mesh: Mesh) -> Iterator[Floats]:
        yield from (self.field.marks, self.field.scattered(20_000))
        for triangles in _blocks(mesh.triangles):  # the centres, and the middles of the sides
            yield _sampled(mesh.places, triangles, np.vstack([np.full(3, 1 / 3), (1 - np.eye(3)) / 2]))


def _blocks(triangles: Ints) -> Iterator[Ints]:
    return (triangles[at : at + _BLOCK] for at in range(0, len(triangles), _BLOCK))


def _sampled(at_vertices: Floats, triangles: Ints, weights: Floats = _SAMPLES) -> Floats:
    return np.einsum("ktc,sc->kts", at_vertices[:, triangles], weights).reshape(len(at_vertices), -1)


def _refusal(tolerance: float, reachable: float) -> DataError:
    message = (
        f"no triangulation of up to {MOST_TRIANGLES} triangles can be proved within {length_words(tolerance)} "
        f"of the fit: about {length_words(reachable)} can be reached"
    )
    help = f"set `tolerance: {length_words(rounded_up(reachable))}`, or fit a smoother model, without blunders."
    return data_error("tolerance-not-met", message, help)
