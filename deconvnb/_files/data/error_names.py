"""Warn if its name says that a column of errors' sizes holds another measure."""

import re
from typing import NamedTuple

from ..._messages import Message, naming, warn
from ..reader import fold, quote

_THEN = "and give the result as `se_column`"


class _Measure(NamedTuple):
    name: str
    pattern: str  # whole words of a column's name, as ``_words`` gives them
    remedy: str


_SDS = _Measure(
    "sds or standard errors",
    r"(?<!rel )(?<!relative )(s [de]|sd|se[im]?|bse|se(beta|log|ln)[a-z]*"
    r"|sigma(?! 2)|st(an)?d(ard)?|std? ?(dev|err)[a-z]*)(?! sq)",
    "give it as `sd_column` or `se_column`",
)
_VARIANCES = _Measure(
    "variances",
    r"^(vi?|s 2)$|sigma 2|sq(uared?)?|(?<!inv )(?<!inverse )var(iance)?s?",
    "give it as `variance_column`",
)
_RELATIVE = _Measure(
    "relative errors",
    r"cv|rs[de]|rel(ative)?",
    f"multiply it by the estimate, divide by 100 if it is a percentage, {_THEN}",
)
_MEASURES = (
    _VARIANCES,
    _SDS,
    _Measure(
        "limits of intervals",
        r"low(er)?|upper|high|[lu]c[il]|[lu]b|ci (lo|hi|l|u)",
        "divide each interval's width by 3.92 for 95% intervals, or 3.29 for 90%, "
        f"{_THEN}",
    ),
    _Measure(
        "margins of error",
        # The last is how the American Community Survey names them: B19013_001M.
        r"moes?|margins?(oferror)?|half ?(width|ci)|hw|plus ?minus|\d{3} m$",
        "divide it by 1.645 for 90% margins, as the US Census Bureau's are, or 1.96 "
        f"for 95%, {_THEN}",
    ),
    _Measure(
        "widths of intervals",
        r"(ci)?widths?|ciw?|conf(idence|int)?|interval",
        "divide it by 3.92 for 95% intervals, or 3.29 for 90% (by 1.96 or 1.645 if it "
        f"is half the width), {_THEN}",
    ),
    _Measure(
        "inverse variances",
        r"ivar|inv(erse)? ?var(iance)?",
        "give its reciprocal as `variance_column`",
    ),
    _RELATIVE,
)


def warn_of_name(name: str, option: str, log: bool) -> None:
    """Warn unless the name fits the option, as "margin_se" does, or says nothing."""
    taken = _VARIANCES if option == "variance_column" else _SDS
    words = _words(name)
    suggested = [m for m in _MEASURES if re.search(rf"\b({m.pattern})\b", words)]
    if log and _RELATIVE in suggested:  # a relative error is the logarithm's sd
        suggested = [_SDS]
    if suggested and taken not in suggested:
        cause = (
            f"column {quote(name)} was taken as {taken.name}, but its name suggests "
            f"{suggested[0].name}. If that is what it holds, "
        )
        warn(Message(cause, naming(suggested[0].remedy)))


def _words(name: str) -> str:
    """A name's words and numbers, in lower case with a space between them.

    >>> _words("lfcSE"), _words("SE(z)"), _words("MOE90"), _words("SEBeta")
    ('lfc se', 'se z', 'moe 90', 'se beta')
    """
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=SE|SD|CI)(?=.[a-z])", " ", name)
    name = re.sub(r"\xb1|\+/?-", " plus minus ", fold(name))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", name))
