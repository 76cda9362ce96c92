"""Put a message in the caller's terms: flags for the command, keywords for Python."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .._messages import Option, Text, collected_warnings, for_tables, message_of

Wording = Callable[[Option], str]

# Arguments of the functions that fit, which have other names here.
_RENAMED = {
    "family": ["error"],
    "support": ["lower_bound", "upper_bound"],
    "weights": ["weight_column"],
    "strata": ["strata_column"],
    "clusters": ["cluster_column"],
    "replicate_weights": ["replicate_weight_columns"],
}


def in_flags(option: Option) -> str:
    """Spell an option for the command.

    >>> in_flags(Option("family", "normal")), in_flags(Option("occasions", False))
    ('--error normal', '--no-occasions')
    """
    if names := _RENAMED.get(option.name):
        return " or ".join(in_flags(Option(name, option.value)) for name in names)
    name = option.name.replace("_", "-")
    if option.value is False:
        return f"--no-{name}"
    if option.value is None or option.value is True:
        return f"--{name}"
    return f"--{name} {option.value}"


def in_keywords(option: Option) -> str:
    """Spell an option for ``analyse``.

    >>> in_keywords(Option("family", "normal")), in_keywords(Option("log"))
    ('error="normal"', 'log=True')
    """
    if names := _RENAMED.get(option.name):
        return " or ".join(str(Option(name, option.value)) for name in names)
    return str(Option("log", True) if option.name == "log" else option)


def one_line(text: Text, wording: Wording, log: bool = False) -> str:
    """Word a message. With ``log``, it comes from a fit of the logarithms."""
    return " ".join(for_tables(text, wording, log).splitlines())


@contextmanager
def worded(wording: Wording, warned: list[str], log: bool = False) -> Iterator[None]:
    """Word any refusal within a block, and add each new warning to ``warned``."""
    with collected_warnings() as collected:
        try:
            yield
        except ValueError as refusal:
            raise ValueError(one_line(message_of(refusal), wording, log)) from None
    for warning in collected:
        if (line := one_line(warning, wording, log)) not in warned:
            warned.append(line)
