"""Guesses, assumptions and warnings. The user sees each on standard error; a run also stores them."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

LOGGER = logging.getLogger("feederwise")

_collected: ContextVar[list[str] | None] = ContextVar("notes", default=None)
_silent: ContextVar[bool] = ContextVar("silent", default=False)


def note(text: str) -> None:
    """Tell the user, once in each `collecting` block."""
    notes = _collected.get()
    if notes is not None:
        if text in notes:
            return
        notes.append(text)
    if not _silent.get():
        LOGGER.warning(text)


@contextmanager
def collecting(*, silent: bool = False) -> Iterator[list[str]]:
    """Gather the notes of a block. A worker is `silent`, and hands its notes to the process that prints."""
    notes: list[str] = []
    collected, was_silent = _collected.set(notes), _silent.set(silent)
    try:
        yield notes
    finally:
        _collected.reset(collected)
        _silent.reset(was_silent)


def listed(names: Iterable[object], most: int = 5) -> str:
    """A few names for a message, and how many more there are."""
    shown = [repr(name) if isinstance(name, str) else str(name) for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")


def sheet_place(file: str, sheet: str | None) -> str:
    return f"{file}, sheet {sheet!r}" if sheet else file


def printable(text: str) -> str:
    """With a space for each control character."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
