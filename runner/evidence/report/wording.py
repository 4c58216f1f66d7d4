"""Words and numbers in the report's language."""

import math
import re
from dataclasses import dataclass

from ....schemas.record import ReferenceEntry
from ...language.catalogue import translations
from ...language.messages import translate
from ...workflow.describing import unit_symbol

# A figure in running text, but not a version, a clause such as 3.1.2, or part of a name.
_DECIMAL = re.compile(r"(?<![\w.])(\d+)\.(\d+)(?!\.?\d)")
# In a message only a figure with a unit is ours: any other may be a cell, quoted as it stands.
_MEASURE = re.compile(r"(?<![\w.,`])(\d+)\.(\d+)(?=°| (?:[cmk]?m|ppm)\b)")


@dataclass(frozen=True)
class Words:
    """Called `_` wherever it is used, by which the catalogue's test finds the texts."""

    language: str

    def __call__(self, text: str, /, **values: object) -> str:
        return translations("report", self.language).gettext(text).format(**values)

    def plural(self, one: str, many: str, count: int, /, **values: object) -> str:
        return translations("report", self.language).ngettext(one, many, count).format(n=self.number(count), **values)

    def message(self, text: str) -> str:
        """What datumflow says outside the report too: a warning, its help, a recipe's title."""
        if self.language == "en" or not text:
            return text
        return _MEASURE.sub(r"\1,\2", translate(text, self.language))

    def number(self, value: float, decimals: int = 0) -> str:
        if not math.isfinite(value):
            return "—"
        text = f"{value:z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")
        return text if self.language == "en" else text.replace(",", "\N{NO-BREAK SPACE}").replace(".", ",")

    def figure(self, value: float, unit: str = "") -> str:
        """To four significant digits, or all the whole ones."""
        if unit == "m" and abs(value) < 1e-6 and value:
            return f"< {self.figure(1e-3, 'mm')}"
        if unit == "m" and 0 < abs(value) < 1e-3:
            return self.figure(value * 1000, "mm")
        decimals = max(0, 3 - math.floor(math.log10(abs(value)))) if value and math.isfinite(value) else 0
        decimals = min(decimals, 4 if unit in ("m", "mm") else 12)
        digits = len(f"{value:.{decimals}f}".partition(".")[2].rstrip("0"))
        return self.number(value, digits) + {"": "", "arcsec": "″", "°": "°"}.get(unit, f"\N{NO-BREAK SPACE}{unit}")

    def decimals(self, text: str) -> str:
        """A text with figures in it, such as a limit or a stated accuracy."""
        return text if self.language == "en" else _DECIMAL.sub(r"\1,\2", text)

    def listing(self, items: list[str], most: int = 8) -> str:
        _ = self
        if len(items) > most:
            return _("{first} and {count} more", first=", ".join(items[:most]), count=self.number(len(items) - most))
        return _("{first} and {last}", first=", ".join(items[:-1]), last=items[-1]) if items[1:] else "".join(items)

    def crs(self, label: str) -> str:
        _ = self
        if not (found := re.fullmatch(r"an? (\w+) CRS on (an unnamed datum on )?(.*)", label)):
            label = self.message(label) if "(site grid" in label else label
            return label if re.match(r"\w+:\S+ \(", label) else _("“{name}”", name=label)
        datum = found[3]
        if found[2]:
            datum = _("an unnamed datum, on the ellipsoid {ellipsoid}", ellipsoid=self.decimals(self.message(datum)))
        return {
            "projected": _("a projected system on {datum}", datum=datum),
            "geographic": _("a geographic system on {datum}", datum=datum),
            "geocentric": _("a geocentric system on {datum}", datum=datum),
        }.get(found[1], label)

    def reference(self, entry: ReferenceEntry) -> str:
        _, text = self, self.crs(entry.crs)
        if (heights := entry.heights) and heights.kind != "unnamed":
            name = _("ellipsoidal heights") if heights.kind == "ellipsoidal" else heights.name
            text = _("{crs} with {heights} in {unit}", crs=text, heights=name, unit=unit_symbol(heights.unit))
        if entry.epoch:
            text = _("{crs} at epoch {epoch}", crs=text, epoch=self.decimals(str(round(entry.epoch, 4))))
        if entry.epoch_column:
            text = _("{crs} at the epochs in column “{column}”", crs=text, column=entry.epoch_column)
        return text
