"""The azimuth that a step may be given: one for all rows, or a column."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.arrays import Floats
from ...schemas.cartography import WithAzimuth
from ...schemas.survey import ObservationStep
from ..protocol import Context, Table
from ..toolkit.inputs import Inputs


@dataclass(frozen=True)
class Azimuths:
    given: float | Inputs

    @classmethod
    def of(cls, spec: WithAzimuth, table: Table, context: Context) -> Self | None:
        if spec.azimuth_column is None:
            return None if spec.azimuth is None else cls(spec.azimuth)
        named = ObservationStep.model_validate({"columns": {"azimuth": spec.azimuth_column}})
        return cls(Inputs(table, named, context, "azimuth"))

    def at(self, batch: Batch) -> Floats:
        return (
            self.given.angles(batch, "azimuth") if isinstance(self.given, Inputs) else np.full(len(batch), self.given)
        )
