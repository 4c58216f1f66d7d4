"""An include is expanded while the workflow loads, so nothing is left to plan."""

from ...schemas.definitions import IncludeStep
from ..protocol import Planned, Step

STEP = Step(IncludeStep, lambda spec, context: Planned(None), yields=None)
