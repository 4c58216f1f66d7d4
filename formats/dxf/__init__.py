"""DXF drawings, through ezdxf."""

from ..table.fields import Capacity

CAPACITY = Capacity(frozenset({"text"}), measures=False)
