"""A fit as tables, and as a notebook's display."""

import contextlib
import html
import sys
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, Function
from .._diagnostics import Finding
from .._kinds import Kind
from .._messages import Text, warn
from .._protocols import NEGATIVE_MOMENT, Distribution, Estimate, Uncertainty
from .._sample import Sample
from .settings import Settings


def summary(
    sample: Sample,
    law: Distribution,
    limits: Uncertainty,
    u: Array,
    x: Array,
    level: float,
) -> pd.DataFrame:
    """The table of ``Fit.summary``, for quantiles at u and shares at x."""
    mean = sample.mean(sample.x)
    moments = np.full((2, 4), np.nan)
    moments[:, 0] = mean, sample.mean((sample.x - mean) ** 2) ** 0.5
    with contextlib.suppress(ValueError):  # the error's moments may be unknown
        moments[0, 1:] = law.moments(1)[0], *limits.mean(level)
        variance, (low, high) = law.moments(2)[1][2], limits.sd(level)
        moments[1, 1:] = max(variance, 0) ** 0.5, low, high
        if variance < 0 and not high >= 0:
            moments[1, 1] = np.nan
            warn(NEGATIVE_MOMENT.format("variance", variance))

    labels = ["mean", "sd", *(f"{100 * one:g}% quantile" for one in u)]
    naive = sample.quantiles(u, exact=True)
    rows = [*moments, *np.transpose([naive, law.ppf(u), *limits.ppf(u, level)])]
    shares = np.transpose([sample.cdf(x), law.cdf(x), *limits.cdf(x, level)])
    for threshold, row in zip(x, shares, strict=True):
        labels += [f"share ≤ {threshold:.10g}", f"share > {threshold:.10g}"]
        rows += [row, 1 - row[[0, 1, 3, 2]]]
    kind = pd.DataFrame if _can_print("≤") else _PlainTable
    return kind(rows, labels, ["naive", "corrected", "low", "high"])


class _PlainTable(pd.DataFrame):
    """A summary for an output that has no ≤, such as a file on Windows."""

    @property
    def _constructor(self) -> type[pd.DataFrame]:
        return _PlainTable

    @property
    def _constructor_sliced(self) -> type["pd.Series[Any]"]:
        return _PlainColumn

    def __repr__(self) -> str:
        return super().__repr__().replace("share ≤", "share<=")

    def __reduce__(self) -> Any:
        return pd.DataFrame, (pd.DataFrame(self),)


class _PlainColumn(pd.Series):
    """A row or a column of such a summary."""

    def __repr__(self) -> str:
        return super().__repr__().replace("share ≤", "share<=")

    def __reduce__(self) -> Any:
        return pd.Series, (pd.Series(self),)


def _can_print(text: str) -> bool:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return bool(text.encode(encoding, "ignore"))


def checks(findings: Iterable[Finding], word: Callable[[Text], str]) -> pd.DataFrame:
    """The table of ``Fit.check``."""
    rows = {
        one.assumption: (
            word(one.evidence),
            one.verdict,
            word(one.remedy) if one.verdict == "failed" else "",
        )
        for one in findings
    }
    table = pd.DataFrame.from_dict(
        rows, "index", columns=["evidence", "verdict", "remedy"]
    )
    return table.rename_axis("assumption")


def as_html(sample: Kind, settings: Settings, estimate: Estimate) -> str:
    """The fit's settings, and quantiles that need no further computing to speak of."""

    def points(quantiles: Function) -> str:
        return ", ".join(f"{q:.5g}" for q in quantiles(np.array([0.1, 0.5, 0.9])))

    rows = {
        "Observations": f"{sample.x.size:,}"
        + " (weighted)" * (sample.weights is not None)
    }
    if sample.design is not None:
        rows["Design"] = repr(sample.design)
    if sample.power is not None:
        rows["Transform"] = f"power {sample.power:g}" if sample.power else "logarithm"
    rows |= {"Error": sample.describe_error(), "Method": settings.method}
    if settings.kernel is not None:
        rows["Bandwidth"] = f"{settings.bandwidth:.4g} ({settings.rule or 'given'})"
        rows["Kernel"] = repr(settings.kernel)
    if np.isfinite(settings.support).any():
        rows["Support"] = "{:g} to {:g}".format(*settings.support)
    rows["10, 50 and 90% points"] = points(estimate.distribution.ppf)
    rows["Ignoring the error"] = points(sample.observed.quantiles)
    cell = '<{0} style="text-align: left; padding: 0.2em 0.6em">{1}</{0}>'.format
    body = "".join(
        f"<tr>{cell('th', name)}{cell('td', html.escape(value))}</tr>"
        for name, value in rows.items()
    )
    title = "<strong>Deconvolved distribution</strong>"
    return f'<div class="tex2jax_ignore">{title}<table>{body}</table></div>'
