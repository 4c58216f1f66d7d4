"""Reads the catalogues beside this file, which are called `<domain>.<language>.po`."""

import gettext
import io
from functools import cache
from pathlib import Path
from typing import Literal, TypeAlias

Language: TypeAlias = Literal["en", "es"]


@cache
def translations(domain: str, language: str) -> gettext.NullTranslations:
    """Compiled as it is read, so that no binary copy can fall behind."""
    if language == "en":
        return gettext.NullTranslations()
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = io.BytesIO()
    with Path(__file__).with_name(f"{domain}.{language}.po").open("rb") as file:
        write_mo(compiled, read_po(file))
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)
