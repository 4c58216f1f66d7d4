"""The EPSG registry: a seeded sample that covers every method, or with DATUMFLOW_SWEEP set, all of it."""

import os
import random

import pytest
from support import registry

METHODS = registry.gridless()


def sample():
    shuffled = random.Random(7).sample(sorted(METHODS), len(METHODS))
    by_method = {METHODS[code]: code for code in shuffled}
    return sorted({*by_method.values(), *shuffled[:25], 1072, 3929, 10087, 4441, 4651, 7965, 15596, 8952, 4837})


@pytest.mark.parametrize("code", sorted(METHODS) if os.environ.get("DATUMFLOW_SWEEP") else sample())
def test_an_operation_without_a_grid_runs_both_ways(code):
    assert max(registry.gaps(code)) < 1e-3
