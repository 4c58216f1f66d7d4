"""Finds the data set in an archive that a `read` step means."""

from collections.abc import Collection, Sequence
from pathlib import PurePosixPath

from ...schemas.basics.diagnostics import Invalid, quoted
from ..advice import advice
from ..zips import Zip

_OFTEN_NOTES = (".txt", ".json")  # beside other data, unless they are asked for


def choose(
    archive: Zip, wanted: Sequence[str], plain: Collection[str], layered: Collection[str]
) -> tuple[str, list[str]]:
    """The member, and what is left of `wanted` for its own layers. `plain` and `layered` are extensions."""
    every = _readable(archive, {*plain, *layered})
    usual = [name for name in every if not name.lower().endswith(_OFTEN_NOTES)] or every
    if not every:
        for name in archive.members:
            if help := advice(archive.path / name, reading=True):
                raise Invalid("unknown-format", f"{archive.path}/{name} is in a format that is not read", help, "path")
        help = "unpack it, and any archive inside it, and give the path of the file with the data."
        raise Invalid("unknown-format", f"{archive.path} holds no data file of a known format", help, "path")
    chosen, rest = list[str](), list[str]()
    for word in wanted:
        matches = [name for name in every if word == name] or [n for n in every if word == PurePosixPath(n).name]
        if not matches and not (len(usual) == 1 and PurePosixPath(usual[0]).suffix.lower() in layered):
            matches = [n for n in usual if word in (PurePosixPath(n).stem, n.rpartition(".")[0])]
        chosen += matches
        rest += [] if matches else [word]
    names = list(dict.fromkeys(chosen)) or usual
    help = f"choose one with `layers` in the `read` step: {quoted(usual)}."
    if rest and (len(names) > 1 or PurePosixPath(names[0]).suffix.lower() not in layered):
        raise Invalid("unknown-layer", f"{archive.path} has no data set `{rest[0]}`", help, "layers")
    if len(names) > 1:
        raise Invalid("several-layers", f"{archive.path} holds several data sets, and one is read at a time", help)
    return names[0], rest


def companions(archive: Zip, name: str) -> dict[str, str]:
    """The members to unpack, each with a name that has no folder. A Shapefile's files get one spelling of theirs."""
    stem, _, extension = name.rpartition(".")
    ends = {
        "shp": (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".dbt", ".fpt"),
        "gpkg": (".gpkg-wal",),
    }.get(extension.lower(), ())
    found = {name: PurePosixPath(name).name}
    for end in ends:
        alike = [other for other in archive.members if other.lower() == (stem + end).lower()]
        if alike:
            other = min(alike, key=lambda other: not other.startswith(stem))
            found[other] = PurePosixPath(name).stem + other[-len(end) :]
    return found


def _readable(archive: Zip, extensions: Collection[str]) -> list[str]:
    """A MapInfo table's `.dat` is not text."""
    tables = {name.lower().removesuffix(".tab") + ".dat" for name in archive.members if name.lower().endswith(".tab")}
    return sorted(
        name
        for name in archive.members
        if PurePosixPath(name).suffix.lower() in extensions
        and name.lower() not in tables
        and not name.endswith((".rejected.csv", ".run.json"))
    )
