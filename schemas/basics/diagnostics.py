"""Errors and warnings as data: a code, the cause, the place and the way out."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal


@dataclass(frozen=True)
class Place:
    """A spot in a workflow file. Lines and columns count from 1."""

    file: str
    line: int = 1
    column: int = 1
    width: int = 1
    text: str = field(default="", repr=False)

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(frozen=True)
class Diagnostic:
    code: str
    message: str
    help: str = ""
    place: Place | None = None
    severity: Literal["error", "warning"] = "error"

    def __str__(self) -> str:
        lines = [f"{self.severity}[{self.code}]: {self.message}"]
        if place := self.place:
            lines.append(f"  --> {place}")
            if place.text:
                start = max(0, place.column - 90)  # a WKT string can fill a screen
                text, gutter = place.text[start : start + 120], len(str(place.line))
                indent = place.column - 1 - start
                lines.append(f"{place.line} | {text}")
                lines.append(f"{' ' * gutter} | {' ' * indent}{'^' * max(1, min(place.width, len(text) - indent))}")
        if self.help:
            lines.append("help: " + self.help.replace("\n", "\n      "))
        return "\n".join(lines)


class DatumflowError(Exception):
    """Anything that stops a run. `diagnostics` holds the details; `exit_status` is the command's."""

    exit_status: ClassVar[int]

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


class CheckFailed(DatumflowError):
    """A check, a cross-check or a verification failed."""

    exit_status = 1


class WorkflowError(DatumflowError):
    """The workflow or the command is wrong."""

    exit_status = 2


class DataError(DatumflowError):
    """The data or a file is wrong."""

    exit_status = 3


def data_error(code: str, message: str, help: str = "") -> DataError:
    return DataError(Diagnostic(code, message, help))


def placed(diagnostics: Iterable[Diagnostic], place: Place) -> list[Diagnostic]:
    """With this place for those that have none."""
    return [diagnostic if diagnostic.place else replace(diagnostic, place=place) for diagnostic in diagnostics]


class Invalid(ValueError):
    """A broken rule, raised by code that does not know the place. `key` is the setting at fault."""

    def __init__(self, code: str, message: str, help: str = "", key: str | None = None) -> None:
        super().__init__(message)
        self.code, self.message, self.help, self.key = code, message, help, key


def suggest(given: str, choices: Iterable[str], noun: str = "choices") -> str:
    """Help for a name that is not among the choices."""
    listed = list(choices)
    folded = {choice.casefold(): choice for choice in listed}
    if close := difflib.get_close_matches(given.casefold(), folded, n=1):
        return f"did you mean `{folded[close[0]]}`?"
    return f"the {noun} are {quoted(listed)}." if listed else f"there are no {noun}."


def quoted(names: Iterable[object], most: int = 30) -> str:
    listed = [f"`{name}`" for name in names]
    return ", ".join(listed[:most]) + (f" and {len(listed) - most} more" if len(listed) > most else "")


def excerpt(value: object, most: int = 60) -> str:
    text = " ".join(str(value).split())
    return text if len(text) <= most else text[: most - 1] + "…"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shown(value: object, digits: int = 15) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {shown(item)}" for key, item in value.items() if item is not None) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(shown, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)
