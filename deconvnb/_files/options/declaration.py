"""How an option is declared, and the flag, keyword and help that come of it.

An option is a field of a dataclass, made by ``option``. The field's name is its keyword
and, with hyphens, its flag.
"""

import argparse
import inspect
import reprlib
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import Field, dataclass, field
from numbers import Real
from typing import Any

import pandas as pd

from ..._messages import Message, Option
from ..reader import listed
from ..wording import in_flags


@dataclass(frozen=True)
class ValueType:
    """A kind of value: how argparse reads it, and how one from Python is checked."""

    arguments: dict[str, Any]
    check: Callable[[Any, Option], Any] = lambda value, _: value


def _number(value: object, asked: Option, duty: str = "be a number") -> float:
    if not isinstance(value, Real):
        raise ValueError(Message(asked, f" must {duty}, not {reprlib.repr(value)}"))
    return float(value)


def _numbers(values: object, asked: Option) -> tuple[float, ...]:
    return tuple(_number(value, asked, "hold numbers") for value in listed(values))


def _name(name: object, asked: Option) -> str:
    if isinstance(name, pd.Series | pd.DataFrame):
        raise ValueError(Message(asked, " takes a column's name, and not its values"))
    return str(name)  # a DataFrame's column may be named by a number


def _names(names: object, asked: Option) -> tuple[str, ...]:
    return tuple(_name(name, asked) for name in listed(names))


def _switch(value: object, asked: Option) -> bool:
    if value not in (True, False):  # papermill passes "false" on as text
        raise ValueError(f"{asked.name} must be True or False, not {value!r}")
    return bool(value)


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _fraction(text: str) -> float:
    above, slash, below = text.partition("/")
    try:
        return float(above) / float(below) if slash else float(text)
    except (ValueError, ZeroDivisionError):
        why = f"{text!r} is not a number, or a fraction such as 1/16"
        raise argparse.ArgumentTypeError(why) from None


def one_of(choices: Sequence[str]) -> ValueType:
    """The kind of an option that takes one of a few words."""

    def check(value: object, asked: Option) -> object:
        if value not in choices:
            raise ValueError(Message(asked, f" must be one of {', '.join(choices)}"))
        return value

    return ValueType({"choices": choices, "type": str.lower}, check)


_SEVERAL = {"nargs": "+", "action": "extend"}
TEXT = ValueType({})
WORDS = ValueType(_SEVERAL)
NUMBER = ValueType({"type": float}, _number)
NUMBERS = ValueType(_SEVERAL | {"type": float}, _numbers)
FRACTIONS = ValueType(_SEVERAL | {"type": _fraction}, _numbers)
NUMBER_OR_WORD = ValueType({"type": _number_or_word})
SWITCH = ValueType({"action": "store_const"}, _switch)
NAME = ValueType({}, _name)
NAMES = ValueType(_SEVERAL, _names)


def option(
    section: str, kind: ValueType, placeholder: str, meaning: str, default: Any = None
) -> Any:
    """Declare an option. ``placeholder`` stands for its value in the command's help."""
    about = {"section": section, "kind": kind, "value": placeholder, "help": meaning}
    return field(default=default, metadata=about)


def checked(declared: "Field[Any]", value: Any) -> Any:
    """A caller's value for an option, in the plain form that its kind has."""
    if value is None and declared.default is None:
        return None
    return declared.metadata["kind"].check(value, Option(declared.name))


def add_flag(section: "argparse._ActionsContainer", declared: "Field[Any]") -> str:
    """Add an option to the command, and give its flag."""
    kind = declared.metadata["kind"]
    arguments = kind.arguments | {"help": declared.metadata["help"].replace("%", "%%")}
    if kind is SWITCH:  # its flag asks for the opposite of the default
        arguments["const"] = not declared.default
    else:
        arguments["metavar"] = declared.metadata["value"]
    flag = in_flags(Option(declared.name, arguments.get("const")))
    section.add_argument(flag, dest=declared.name, **arguments)
    return flag


def as_parameter(declared: "Field[Any]") -> inspect.Parameter:
    """An option as a part of a function's signature."""
    kinds = inspect.Parameter
    kind = kinds.KEYWORD_ONLY if declared.kw_only else kinds.POSITIONAL_OR_KEYWORD
    return inspect.Parameter(
        declared.name, kind, default=declared.default, annotation=declared.type
    )


def as_documentation(declared: "Field[Any]") -> str:
    """An option as an entry under "Parameters" in a docstring."""
    meaning = declared.metadata["help"]
    if declared.metadata["kind"] is SWITCH:
        meaning = f"if {not declared.default}, {meaning}"
    sentences = f"{meaning[0].upper()}{meaning[1:]}."
    return f"{declared.name}\n" + textwrap.indent(textwrap.fill(sentences, 80), "    ")
