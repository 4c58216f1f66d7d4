"""Values as a .dbf's cells, and the names and widths that they need."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..table.arrow import compute, from_numpy, text_scalar, to_floats
from ..table.cells import as_text, fixed
from ..table.fields import Field
from ..table.ragged import Bytes, Ragged, bytes_of, either, from_arrow, from_bytes, sizes_of
from .dbf import NAME_BYTES, Column

_TEXT_BYTES, _INTEGER_DIGITS, _REAL_DIGITS = 254, 18, 15
_USUAL_TEXT, _USUAL_REAL = 80, (24, 15)  # as GDAL makes them


def short_names(names: Sequence[str], settled: Sequence[bool], encoding: str) -> list[str]:
    """Names that fit, and differ in more than case. Those that need no change have first choice."""
    taken, found = {name.casefold() for name, stays in zip(names, settled, strict=True) if stays}, list(names)
    plain = [name.replace("\0", "").strip(" ").lstrip("\r") or "field" for name in names]
    waiting = (at for at in range(len(names)) if not settled[at])
    for at in sorted(waiting, key=lambda at: _shortened(plain[at], NAME_BYTES, encoding) != names[at]):
        endings = (f"_{number}" if number else "" for number in range(len(names) + 1))
        options = (_shortened(plain[at], NAME_BYTES - len(end), encoding).rstrip(" ") + end for end in endings)
        found[at] = next(name for name in options if name.casefold() not in taken)
        taken.add(found[at].casefold())
    return found


def _shortened(text: str, size: int, encoding: str) -> str:
    return text.encode(encoding, "replace")[:size].decode(encoding, "ignore")


class Need(NamedTuple):
    """What some cells ask of their column."""

    width: int = 0
    more_decimals: bool = False  # than were declared

    def joined(self, other: "Need") -> "Need":
        return Need(max(self.width, other.width), self.more_decimals or other.more_decimals)


@dataclass(frozen=True)
class NewColumn:
    field: Field
    name: bytes
    encoding: str
    tells_empty_from_null: bool  # as its source does, unless that is a text file
    lose: Callable[[str], None]

    def spell(self, cells: pa.Array) -> tuple[Ragged, Need]:
        """Each cell's bytes, without padding. A null has none."""
        kind, more_decimals = self.field.kind, False
        if kind == "real":
            texts, more_decimals = self._reals(getattr(cells, "storage", cells).cast(pa.float64()))
        else:
            texts = as_text(cells, keep_nulls=True)
        if kind == "boolean":
            texts = compute("ascii_upper", _replaced(texts, "^(.).*", r"\1"))
        elif kind == "date":
            texts = self._without(texts, r"^\d{4}-\d\d-\d\d$", "dates outside the years 0 to 9999 are null")
            texts = _replaced(texts, "-", "")
        elif kind == "decimal" and _any(texts, rf"[1-9](\.?\d){{{_REAL_DIGITS - 1},}}\.?[1-9]"):
            self.lose(f"its decimals have over {_REAL_DIGITS} digits, which most programs round as they read")
        spelled = self._texts(texts) if kind == "text" else from_arrow(texts)
        return spelled, Need(int(sizes_of(spelled).max(initial=0)), more_decimals)

    def _reals(self, cells: pa.Array) -> tuple[pa.Array, bool]:
        """With the declared decimals where those give the same value, and else with all the digits that it needs."""
        values = to_floats(cells)
        finite = np.isfinite(values)
        if len(cells) - cells.null_count > finite.sum():
            self.lose("its NaN and infinite values are null")
        texts = from_numpy(values, finite).cast(pa.string())
        if not self._declares_decimals:
            return texts, False
        rounded = fixed(np.where(finite & (np.abs(values) < 1e30), values, 0), self.field.precision, ".")
        same = to_floats(rounded) == values
        return compute("if_else", from_numpy(same), rounded, texts), bool((finite & ~same).any())

    @property
    def _declares_decimals(self) -> bool:
        return 0 < (self.field.precision or 0) < (self.field.width or 0) <= _TEXT_BYTES

    def _without(self, texts: pa.Array, pattern: str, loss: str) -> pa.Array:
        good = compute("match_substring_regex", texts, options=pc.MatchSubstringOptions(pattern))
        if good.false_count:
            self.lose(loss)
        return compute("if_else", good, texts, text_scalar(""))

    def _texts(self, texts: pa.Array) -> Ragged:
        spelled = from_arrow(texts)
        if not bytes_of(spelled).all():
            self.lose("its texts end at their first zero byte")
            spelled = from_arrow(texts := _replaced(texts, r"(?s)\x00.*", ""))
        if self.tells_empty_from_null and (sizes_of(spelled) == 0).sum() > texts.null_count:
            self.lose("its empty texts are null")
        if _any(texts, "^ | $"):
            self.lose("the spaces around its texts pass for padding")
        recoded = self.encoding != "utf-8" and bytes_of(spelled).max(initial=0) > 0x7F
        if recoded or sizes_of(spelled).max(initial=0) > _TEXT_BYTES:
            return from_bytes([self._fitted(text or "") for text in texts.to_pylist()])
        return spelled

    def _fitted(self, text: str) -> bytes:
        encoded = text.encode(self.encoding, "replace")
        if encoded.decode(self.encoding) != text:
            self.lose(f"the letters that {self.encoding} lacks are `?`")
        if len(encoded) <= _TEXT_BYTES:
            return encoded
        self.lose(f"its texts are cut at {_TEXT_BYTES} bytes")
        return _shortened(text, _TEXT_BYTES, self.encoding).encode(self.encoding)

    def column(self, need: Need) -> Column:
        """As the source declared it, unless a cell needs more."""
        field, declared = self.field, min(max(self.field.width or 0, 0), _TEXT_BYTES)
        if field.kind == "text":
            return Column.new(self.name, "C", max(declared or _USUAL_TEXT, need.width))
        if field.kind in ("boolean", "date"):
            return Column.new(self.name, *(("L", 1) if field.kind == "boolean" else ("D", 8)))
        if field.kind == "real":
            keeps = self._declares_decimals and not need.more_decimals
            width, decimals = (declared, field.precision or 0) if keeps else _USUAL_REAL
            if need.more_decimals and (declared, field.precision) != _USUAL_REAL:
                self.lose(f"it is not declared with {field.precision} decimals, since some values have more")
        elif field.kind == "decimal":
            decimals = max(getattr(field.arrow, "scale", 0), 0)
            width = declared or getattr(field.arrow, "precision", 0) + 2
        else:
            width, decimals = declared or (9 if _is_short(field) else _INTEGER_DIGITS), 0
            if need.width > _INTEGER_DIGITS:
                self.lose(f"its integers take over {_INTEGER_DIGITS} characters, so most programs read them as reals")
        return Column.new(self.name, "N", max(width, need.width), decimals)


def _is_short(field: Field) -> bool:
    return pa.types.is_integer(field.arrow) and field.arrow.bit_width <= 32


def padded(texts: Ragged, column: Column) -> Bytes:
    """A row of bytes for each cell, with nulls as GDAL writes them."""
    if null := {"N": b"*", "D": b"0", "L": b"?"}.get(column.letter):
        nulls = from_bytes([null * column.width]).take(from_numpy(np.zeros(len(texts), np.int8)))
        texts = either(sizes_of(texts) > 0, texts, nulls)
    side = "ascii_rpad" if column.is_text else "ascii_lpad"
    return bytes_of(compute(side, texts.view(pa.large_string()), options=pc.PadOptions(column.width, " "))).reshape(
        len(texts), column.width
    )


def _any(texts: pa.Array, pattern: str) -> bool:
    return compute("match_substring_regex", texts, options=pc.MatchSubstringOptions(pattern)).true_count > 0


def _replaced(texts: pa.Array, pattern: str, new: str) -> pa.Array:
    return compute("replace_substring_regex", texts, options=pc.ReplaceSubstringOptions(pattern, new))
