"""A locked, hidden folder beside an output, in which the output is written until it is whole."""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from ...schemas.basics.diagnostics import data_error


class Staging:
    def __init__(self, output: Path) -> None:
        self.output, self.folder = output, output.with_name(f".{output.name}.partial")
        self.new, self.old, self._journal = (self.folder / name for name in ("new", "old", "journal"))
        self._lock = self._acquire()
        try:
            for folder in (self.new, self.old):  # a killed run may have left files
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
        except OSError:
            self.close()
            raise

    def _acquire(self) -> BinaryIO:
        path = self.folder / "lock"
        while True:
            self.output.parent.mkdir(parents=True, exist_ok=True)
            self.folder.mkdir(exist_ok=True)
            try:
                file = path.open("ab")
            except FileNotFoundError:
                continue  # another run has just finished, and removed the folder
            if not _try_lock(file):
                file.close()
                help = "wait for it to finish, or write to another path."
                raise data_error("output-busy", f"another run is writing {self.output}", help)
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                    return file
            file.close()

    def files(self) -> dict[Path, Path]:
        """Each file's final path, and where it waits."""
        return {self.output.with_name(path.name): path for path in sorted(self.new.iterdir())}

    def journal(self) -> set[str]:
        """Hashes of files that a run had begun to publish when it was killed: they are ours."""
        return set(self._journal.read_text().split()) if self._journal.exists() else set()

    def add_to_journal(self, hashes: list[str]) -> None:
        with self._journal.open("a") as file:
            file.write("".join(f"\n{digest}" for digest in hashes))

    def clear_journal(self) -> None:
        self._journal.unlink(missing_ok=True)

    def close(self) -> None:
        for folder in (self.new, self.old):
            shutil.rmtree(folder, ignore_errors=True)
        if sys.platform == "win32":
            self._lock.close()  # an open file cannot be removed there
        with suppress(OSError):
            (self.folder / "lock").unlink()
            self.folder.rmdir()
        self._lock.close()


def _try_lock(file: BinaryIO) -> bool:
    """A lock that the system drops when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
