"""A recipe cannot be edited, so advice that names a key gets the flag that sets it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...schemas.basics.diagnostics import Diagnostic
from ...workflows import MIGRATE
from .job import Node
from .settings import is_settable

_OF_A_NEW_STEP = re.compile(r"`\w+` step with `[^`]+`")
_ONLY_EXAMPLES = ("crs",)  # keys whose value in advice is never one to paste
_KEY = re.compile(r"`(\w+)(?:: ([^`]+))?`")


def advised(diagnostics: Iterable[Diagnostic], nodes: Sequence[Node]) -> list[Diagnostic]:
    files = [node for node in nodes if is_settable(node.type)]
    found = [_advised(diagnostic, nodes, files) for diagnostic in diagnostics]
    # Whoever typed one line has no file to be pointed into.
    return [replace(d, place=None) if d.place and d.place.file == MIGRATE else d for d in found]


def _advised(diagnostic: Diagnostic, nodes: Sequence[Node], files: Sequence[Node]) -> Diagnostic:
    if "--set " in diagnostic.help or diagnostic.code in ("bad-setting", "unknown-parameter"):
        return diagnostic
    help, own = _OF_A_NEW_STEP.sub("", diagnostic.help), [n for n in nodes if n.site.holds(diagnostic.place)][-1:]
    mentioned = [node for node in files if f"`{node.type}`" in help]
    named = [node for node in files if any(path.name in diagnostic.message for path in node.files(["path"]))]
    # Keys are those of the step that the advice names, or else of the step that it is shown at.
    meant = mentioned or [node for node in files if node in own or not own or re.search("read( them)? with", help)]
    likely = sorted(meant, key=lambda node: (node not in own, node not in named))
    flags = []
    for key, value in _KEY.findall(help):
        node = next((node for node in likely if node.step and key in node.step.schema.model_fields), None)
        if node and node.site.is_shipped and key not in ("id", "input", "path"):
            flags.append(_flag(node, files, key, "" if key in _ONLY_EXAMPLES else value.strip('"')))
    lines = [f"On the command line: {flag}" for flag in dict.fromkeys(flags)]
    if not flags and any(_needs_a_copy(node, key) for node in own for key, _ in _KEY.findall(help)):
        lines = ["To set a key that the recipe has no parameter for, copy it: `datumflow init --recipe NAME`."]
    return replace(diagnostic, help="\n".join([diagnostic.help, *lines]))


def _needs_a_copy(node: Node, key: str) -> bool:
    site = node.site
    is_closed = site.is_shipped and not is_settable(node.type) and site.document.name != MIGRATE
    is_own = node.step is not None and key in node.step.schema.model_fields
    return is_closed and is_own and (*site.trail, key) not in site.document.values


def _flag(node: Node, files: Sequence[Node], key: str, value: str) -> str:
    step = node.type if sum(other.type == node.type for other in files) == 1 else node.id or node.site.number
    is_switch = node.step and node.step.schema.model_fields[key].default is False
    setting = f"{step}.{key}={value or ('true' if is_switch else '…')}"
    return f"--set {shell_word(setting)}"


def shell_word(text: str) -> str:
    """In double quotes if it needs any, since those serve Windows too."""
    if re.fullmatch(r"[\w@%+=:,./…-]+", text):
        return text
    return "'" + text.replace("'", "'\\''") + "'" if re.search(r'["$`!]|\\$', text) else f'"{text}"'
