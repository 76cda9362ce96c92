"""What a user can say about a file's layout. The rest is inferred."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..._messages import Message, Option
from .cells import listed, spell

_BEYOND_ANY_FILE = 10**12


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Each field is the keyword of the same name in ``analyse``."""

    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    rows: str | None = None
    missing: Sequence[str] = ()

    def __post_init__(self) -> None:
        given = vars(self)
        given["missing"] = tuple(map(spell, listed(self.missing)))
        if self.sheet is not None:
            given["sheet"] = str(self.sheet)
        if self.separator in ("tab", "\\t"):
            given["separator"] = "\t"
        if self.decimal not in (None, ".", ","):
            raise _refusal("decimal", f"must be . or , and not {self.decimal!r}")
        if not re.fullmatch(r'[^\w"\r\n]', str(self.separator or ",")):
            raise _refusal("separator", "must be one punctuation mark, a space or tab")
        first, last = self.span
        if last < max(first, 1):
            raise _refusal(
                "rows", f"must not end before it begins, as {self.rows} does"
            )

    @property
    def span(self) -> tuple[int, int]:
        """The first and last rows of data. The first is 0 if it is to be inferred."""
        match = re.fullmatch(r"(\d{0,12}):(\d{0,12})", str(self.rows or ":"))
        if match is None:
            raise _refusal(
                "rows", f"must look like 3:250, 3: or :250, not {self.rows!r}"
            )
        return int(match[1] or 0), int(match[2] or _BEYOND_ANY_FILE)

    def refuse(self, *names: str, why: str) -> None:
        """Stop if one of these was given, since it means nothing for the source."""
        for name in names:
            if getattr(self, name) is not None:
                raise _refusal(name, why)


def _refusal(name: str, why: str) -> ValueError:
    return ValueError(Message(Option(name), " ", why))
