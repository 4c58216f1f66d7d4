"""Notices text that was taken for Windows-1252, for want of a label, and does not read like it."""

import re

from ...schemas.basics.diagnostics import Diagnostic, excerpt

_DOS_LETTER = re.compile(rb"[A-Za-z]+[\x82\xa1-\xa5][A-Za-z]+")  # é, í, ó, ú, ñ and Ñ there; signs here
_FOREIGN_WORD = re.compile(rb"[\xa1-\xff]{4,}")
_NOT_ASCII = re.compile(rb"[\x80-\xff]")
_SAMPLE = 1 << 18  # bytes


def doubts_of_guess(name: str, text: bytes) -> tuple[Diagnostic, ...]:
    text = text[:_SAMPLE]
    words = [word for word in _FOREIGN_WORD.findall(text) if len(set(word)) > 2]  # not a rule, nor a row of dots
    if 2 * sum(map(len, words)) <= len(_NOT_ASCII.findall(text)):
        words = _DOS_LETTER.findall(text)
    if not words:
        return ()
    message = f"{name} does not say its encoding, and in Windows-1252 it reads `{excerpt(words[0].decode('cp1252'))}`"
    help = "if that is garbled, state `encoding` in the `read` step: `cp850` for DOS, `cp1251` for Cyrillic, and so on."
    return (Diagnostic("doubtful-encoding", message, help, severity="warning"),)
