"""Which language the person at the terminal reads."""

import os
import sys

_SPANISH_ON_WINDOWS = 0x0A  # the primary language, in the low ten bits of every Spanish locale's identifier


def preferred() -> str:
    """As gettext chooses: LANGUAGE is a list of wishes, which the C locale overrules."""
    locale = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
    wishes = os.environ.get("LANGUAGE", "")
    if locale in ("C", "POSIX"):
        return "en"
    if sys.platform == "win32" and not locale and not wishes:
        import ctypes

        return "es" if ctypes.windll.kernel32.GetUserDefaultUILanguage() & 0x3FF == _SPANISH_ON_WINDOWS else "en"
    for wish in (*wishes.split(":"), locale):
        match wish.lower().replace("-", "_").replace(".", "_").replace("@", "_").partition("_")[0]:
            case "es" | "spanish":
                return "es"
            case "en":
                return "en"
    return "en"
