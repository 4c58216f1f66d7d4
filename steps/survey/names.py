"""Names that people write in more than one way."""

import re


def spelling(name: str) -> str:
    """The same for `PF-02` and `pf2`; and for `1` and a spreadsheet's `1.0`."""
    whole = re.sub(r"^([0-9]+)[.,]0+$", r"\1", name)
    return re.sub(r"[\W_]|(?<![0-9])0+(?=[0-9])", "", whole.casefold())
