"""Unpacks one data set into a scratch folder, and opens it under the archive's name."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path, PurePosixPath

from ...schemas.basics.diagnostics import DatumflowError, Diagnostic, Invalid
from ...schemas.files import ReadStep
from ...schemas.record import Json
from ..paths import file_error
from ..table.batch import Batch
from ..table.fields import Field
from ..table.source import Chunk, Source
from ..zips import Zip
from .choosing import companions


@dataclass(frozen=True)
class _Alias:
    """Puts the folder that the user knows, `archive.zip/inner`, in the place of the scratch one."""

    scratch: Path
    shown: str

    def text(self, text: str) -> str:
        return text.replace(f"{self.scratch}{os.sep}", f"{self.shown}/")

    def diagnostic(self, given: Diagnostic) -> Diagnostic:
        return replace(given, message=self.text(given.message), help=self.text(given.help))

    @contextmanager
    def errors(self) -> Iterator[None]:
        try:
            yield
        except DatumflowError as error:
            raise type(error)(*map(self.diagnostic, error.diagnostics)) from None
        except Invalid as error:
            raise Invalid(error.code, self.text(error.message), self.text(error.help), error.key) from None


class Unpacked(Source):
    """Mixed into the inner format's source, which so stays one that its writer can copy."""

    alias: _Alias
    member: str
    unpacked: tuple[Path, ...]

    @cached_property
    def fields(self) -> tuple[Field, ...]:
        with self.alias.errors():
            return super().fields

    def warn(self, warning: Diagnostic) -> None:
        super().warn(self.alias.diagnostic(warning))

    def detected(self) -> dict[str, Json]:
        found = super().detected()
        return found | {"layers": [self.member, *self.layers]}

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        with self.alias.errors():
            for chunk in super().chunks(size, with_cells):  # pyright: ignore[reportAbstractUsage]
                yield partial(self._decode_unpacked, chunk)

    def _decode_unpacked(self, chunk: Chunk) -> Batch:
        with self.alias.errors():
            return chunk()


def open_member(spec: ReadStep, archive: Zip, member: str, open_file: Callable[[ReadStep], Source]) -> Source:
    """The scratch folder lasts as long as the source does."""
    scratch = Path(tempfile.mkdtemp(prefix="datumflow-"))
    alias = _Alias(scratch, "/".join([str(archive.path), *PurePosixPath(member).parent.parts]))
    remove = partial(shutil.rmtree, scratch, ignore_errors=True)
    try:
        with alias.errors():
            _unpack(archive, member, scratch)
            source = open_file(spec.model_copy(update={"path": scratch / PurePosixPath(member).name}))
    except BaseException:
        remove()
        raise
    weakref.finalize(source, remove)
    source.__class__ = type(type(source).__name__, (Unpacked, type(source)), {})
    assert isinstance(source, Unpacked)
    source.alias, source.member, source.name = alias, member, alias.text(source.name)
    source.unpacked, source.files = source.files, (archive.path,)
    if "warnings" in vars(source):
        source.warnings = tuple(map(alias.diagnostic, source.warnings))
    return source


def _unpack(archive: Zip, member: str, scratch: Path) -> None:
    for name, plain in companions(archive, member).items():
        try:
            if (scratch / plain).parent != scratch:  # on Windows a name may hold a drive
                raise OSError("its name cannot be a file's")
            with (scratch / plain).open("xb") as file:
                file.writelines(archive.blocks(name))
        except OSError as error:
            raise file_error(error, archive.path / name) from None
