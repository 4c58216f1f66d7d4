"""`migrate`: a shipped workflow of three steps, filled in from one line."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from ...schemas.basics.diagnostics import Diagnostic, WorkflowError, data_error
from ...schemas.basics.quantities import Text
from ...workflows import MIGRATE
from .advice import shell_word
from .includes import expand
from .loading import load
from .opening import open_recipe
from .parameters import Tree
from .planning import Plan
from .settings import is_setting, with_settings
from .substitution import substitute


@dataclass(frozen=True)
class Migration:
    source: object  # a path, or from Python a frame
    target: str | os.PathLike[str] | None
    to: str
    from_crs: str | None = None
    operations: Sequence[str] = ()
    grids: str | os.PathLike[str] | None = None
    settings: Mapping[str, object] = field(default_factory=dict)

    def plan(self) -> Plan:
        """One that may hold errors."""
        for name in self.settings:
            if not is_setting(name):
                help = "write `--set read.KEY=VALUE` or `--set write.KEY=VALUE`; `datumflow steps read` lists the keys."
                raise WorkflowError(Diagnostic("bad-setting", f"`--set {name}` names no step", help))
        return load(MIGRATE, {**self._params(), **self.settings})

    def _params(self) -> dict[str, object]:
        optional = {"from": self.from_crs, "operation": list(self.operations), "grids": self.grids}
        given = {name: value for name, value in optional.items() if value}
        return {"source": self.source, "target": self.target, "to": self.to, **given}

    def command(self, flags: Sequence[str] = ()) -> str:
        """As it would be typed."""
        words = [*map(str, (self.source, self.target)), *(["--from", self.from_crs] if self.from_crs else [])]
        words += ["--to", self.to, *(word for code in self.operations for word in ("--operation", code))]
        words += ["--grids", str(self.grids)] if self.grids else []
        words += [word for name, value in self.settings.items() for word in ("--set", f"{name}={value}")]
        return " ".join(["datumflow migrate", *map(shell_word, [*words, *flags])])

    def as_workflow(self, path: Path) -> str:
        """The text of a file at this path that does the same, with its own `source` and `target` as defaults."""
        draft = with_settings(expand(substitute(open_recipe(MIGRATE), self._params())), self.settings)
        read, transform, write = steps = [_plain(entry.keys) for entry in draft.entries]
        params = {}
        for name, step in (("source", read), ("target", write)):
            params[name] = {"type": "path", "default": _relative(step["path"], path.parent)}
            step["path"] = f"${{{name}}}"
        if self.grids:
            transform["grids"] = _relative(transform["grids"], path.parent)
        whole = {"version": 1, "name": f"Migrate to {self.to}", "params": params, "steps": steps}
        return yaml.safe_dump(whole, sort_keys=False, allow_unicode=True, width=1 << 20)

    def require_room(self, path: Path, plan: Plan, force: bool) -> None:
        """For the saved workflow, before anything runs."""
        if path.suffix.lower() not in (".yaml", ".yml"):
            raise WorkflowError(Diagnostic("unknown-format", f"{path}: a workflow is YAML", "end its name in .yaml."))
        if any(step.node.stand_in is not None for step in plan.steps):
            message = "a workflow that takes or gives a frame cannot be saved"
            raise WorkflowError(Diagnostic("bad-value", message, "give paths for `source` and `target`."))
        if path.exists() and not force and path.read_bytes() != self.as_workflow(path).encode():
            raise data_error("file-exists", f"{path} exists already", "give another path, or add --force.")

    def save(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(self.as_workflow(path).encode())


def _plain(tree: Tree) -> Tree:
    if isinstance(tree, Mapping):
        return {key: _plain(value) for key, value in tree.items()}
    return [*map(_plain, tree)] if isinstance(tree, list) else {"true": True, "false": False}.get(tree, str(tree))


def _relative(path: str, folder: Path) -> str:
    whole = Text(path).as_path().absolute()
    return Path(
        os.path.relpath(whole, folder.absolute()) if whole.drive == folder.absolute().drive else whole
    ).as_posix()
