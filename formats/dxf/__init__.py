"""DXF drawings. A copy is the input's own tags with new positions; ezdxf reads shapes and builds new drawings."""

from ..table.fields import Capacity

CAPACITY = Capacity(frozenset({"text"}), measures=False)
APPLICATION = "DATUMFLOW"  # the name under which a row's cells are kept as extended data
