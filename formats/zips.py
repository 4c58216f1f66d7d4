"""Reads zip archives within limits, and writes them with the same bytes every time."""

import re
import stat
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath

from ..schemas.basics.diagnostics import DataError, data_error, excerpt

MOST_MEMBERS, MOST_BYTES = 10_000, 8 << 30
MOST_RATIO, ANY_RATIO_BELOW = 500, 64 << 20  # a small .dbf of blanks packs very well
_BLOCK, _ENCRYPTED, _UTF8 = 1 << 20, 0x41, 0x800
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, ValueError, NotImplementedError, OSError)
_UNPACK_IT = "if you trust the archive, unpack it with another program and give the path of the file inside."


class Zip:
    """`members` are its files by name, less what an operating system left. Sizes that it declares are not trusted."""

    def __init__(self, path: Path, most_bytes: int | None = None) -> None:
        self.path, self.unpacked, self.most_bytes = path, 0, most_bytes or MOST_BYTES
        with self._opened() as archive:
            entries = archive.infolist()
        if len(entries) > MOST_MEMBERS:
            raise data_error("too-large", f"{path} has more than {MOST_MEMBERS:,} members", _UNPACK_IT)
        self.members: dict[str, zipfile.ZipInfo] = {}
        for entry in entries:
            name = _name(entry)
            if re.search(r"^/|^[A-Za-z]:|(^|/)\.\.(/|$)", name) or stat.S_ISLNK(entry.external_attr >> 16):
                message = f"{path} holds `{excerpt(name)}`, which is a link or a path that leaves the archive"
                raise data_error("not-local", message, "pack the data files themselves into a new archive.")
            parts = PurePosixPath(name).parts
            if not parts or name.endswith("/") or any(part.startswith((".", "~$", "__MACOSX")) for part in parts):
                continue
            if self.members.setdefault("/".join(parts), entry) is not entry:
                raise data_error("cannot-read", f"{path} holds two files called `{name}`", _UNPACK_IT)

    @contextmanager
    def _opened(self) -> Iterator[zipfile.ZipFile]:
        with self.path.open("rb") as file:
            try:
                with zipfile.ZipFile(file) as archive:
                    yield archive
            except _DAMAGE as error:
                message = f"cannot read {self.path}: it is damaged, or is not a zip archive ({excerpt(error)})"
                raise data_error("cannot-read", message, "copy or download it again.") from None

    def blocks(self, name: str) -> Iterator[bytes]:
        """A member's bytes. Its checksum is tested after the last."""
        entry, packed = self.members[name], self.path.stat().st_size
        if entry.flag_bits & _ENCRYPTED:
            help = "unpack it with its password, and give the path of the file inside."
            raise data_error("cannot-read", f"cannot read {self.path}/{name}: it is encrypted", help)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others unpack without bound
            message = f"cannot read {self.path}/{name}: it is packed by a method other than Deflate"
            raise data_error("cannot-read", message, _UNPACK_IT)
        with self._opened() as archive, archive.open(entry) as file:
            for block in iter(partial(file.read, _BLOCK), b""):
                self.unpacked += len(block)
                if refusal := self._excess(packed):
                    raise refusal
                yield block

    def _excess(self, packed: int) -> DataError | None:
        if self.unpacked > self.most_bytes:
            return data_error("too-large", f"{self.path} unpacks to more than {self.most_bytes:,} bytes", _UNPACK_IT)
        if self.unpacked > max(ANY_RATIO_BELOW, packed * MOST_RATIO):
            return data_error("too-large", f"{self.path} unpacks to more than {MOST_RATIO} times its size", _UNPACK_IT)
        return None


def _name(entry: zipfile.ZipInfo) -> str:
    """An old archive does not say its names' encoding: it is UTF-8, or whichever code page gives likelier letters."""
    name = entry.filename
    if not entry.flag_bits & _UTF8:
        with suppress(UnicodeEncodeError):
            raw = name.encode("cp437")
            try:
                name = raw.decode()
            except UnicodeDecodeError:
                readings = (raw.decode(page, "replace") for page in ("cp850", "cp1252"))
                name = max(readings, key=lambda text: sum(letter in "áéíóúñüçãõâêô" for letter in text.lower()))
    return name.replace("\\", "/")


def main_kml(names: Iterable[str]) -> str | None:
    """The document of a KMZ: `doc.kml`, or else the first of those nearest the top."""
    found = (name for name in names if name.lower().endswith(".kml"))
    return min(found, key=lambda name: (name.count("/"), name.lower() != "doc.kml"), default=None)


def blocks_of(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, _BLOCK), b"")


def write_zip(path: Path, members: Iterable[tuple[str, int, Iterable[bytes]]]) -> None:
    """Each member is a name, a size and its bytes. All are dated 1980, so that two runs agree."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, size, blocks in members:
            entry = zipfile.ZipInfo(name)
            entry.compress_type, entry.file_size = zipfile.ZIP_DEFLATED, size
            entry.create_system, entry.external_attr = 3, (stat.S_IFREG | 0o644) << 16
            with archive.open(entry, "w") as file:
                for block in blocks:
                    file.write(block)
