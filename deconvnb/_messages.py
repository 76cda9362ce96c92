"""Warnings and refusals as values, which are put into words only when they are shown.

One remedy reads ``method="likelihood"`` in Python and ``--method likelihood`` in a
shell. So a message holds each option that it names as an ``Option``, and whoever shows
it supplies the spelling. A refusal is ``ValueError(Message(...))``, and a warning is
``warn(Message(...))``. A message that names no option may be a plain string.
"""

import functools
import inspect
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeAlias


class DeconvolutionWarning(UserWarning):
    """A result was computed, but the data give a reason to doubt it."""


@dataclass(frozen=True)
class Option:
    """A keyword, and perhaps a value to give it."""

    name: str
    value: str | float | None = None

    def __str__(self) -> str:
        if isinstance(self.value, str):
            return f'{self.name}="{self.value}"'
        return f"{self.name}={'' if self.value is None else self.value}"


@dataclass(frozen=True)
class Either:
    """Words that differ between a fit of arrays and the analysis of a table."""

    for_arrays: "Text"
    for_tables: "Text"

    def __str__(self) -> str:
        return str(self.for_arrays)


@dataclass(frozen=True)
class IfLog:
    """Words for an analysis with ``log``, which hands the fit only the logarithms."""

    logged: "Text"
    otherwise: "Text" = ""

    def __str__(self) -> str:
        return str(self.otherwise)


class Message:
    """Text with options in it. ``str`` words it for a caller of ``deconvolve``.

    >>> str(Message("Use ", Option("method", "likelihood"), "."))
    'Use method="likelihood".'
    """

    def __init__(self, *parts: "Part") -> None:
        self.parts = parts

    def __str__(self) -> str:
        return "".join(map(str, self.parts))

    def __repr__(self) -> str:
        return repr(str(self))


Text: TypeAlias = str | Message
Part: TypeAlias = Text | Option | Either | IfLog


def naming(text: str) -> Message:
    """A message whose options stand between backticks, each with or without a value.

    The text must be the package's own, since a user's may hold a backtick.

    >>> str(naming("Give `sd`, or `transform=auto`."))
    'Give sd=, or transform="auto".'
    """
    parts = enumerate(text.split("`"))
    return Message(*(Option(*part.split("=")) if k % 2 else part for k, part in parts))


def for_tables(text: Part, spell: Callable[[Option], str], log: bool = False) -> str:
    """Word a message for the command or for ``analyse``."""
    if isinstance(text, Message):
        return "".join(for_tables(part, spell, log) for part in text.parts)
    if isinstance(text, Either):
        return for_tables(text.for_tables, spell, log)
    if isinstance(text, IfLog):
        return for_tables(text.logged if log else text.otherwise, spell, log)
    return spell(text) if isinstance(text, Option) else text


def message_of(refusal: ValueError) -> Text:
    """What a refusal says, with its options still open to spelling."""
    said = refusal.args[0] if refusal.args else None
    return said if isinstance(said, Message) else str(refusal)


# Unlike the filters of the warnings module, this belongs to one thread.
_COLLECTED: ContextVar[list[Text] | None] = ContextVar("warnings", default=None)


@contextmanager
def collected_warnings() -> Iterator[list[Text]]:
    """Gather the warnings that arise within a block, in place of showing them."""
    messages: list[Text] = []
    token = _COLLECTED.set(messages)
    try:
        yield messages
    finally:
        _COLLECTED.reset(token)


def warn(message: Text) -> None:
    """Issue a warning that points at the caller's own line, unless it is collected."""
    if (messages := _COLLECTED.get()) is not None:
        messages.append(message)
        return
    inside = (os.path.dirname(__file__) + os.sep, functools.__file__)
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(inside):
        frame, level = frame.f_back, level + 1
    warnings.warn(str(message), DeconvolutionWarning, stacklevel=level)
