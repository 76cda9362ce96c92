"""Fit the data as the options say, and summarise the fit in the units of the file."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._common import LARGEST_VALUE, Array
from .._deconvolve import (
    Transform,
    deconvolve,
    deconvolve_counts,
    deconvolve_replicates,
)
from .._fit import Fit
from .._laws import EmpiricalError, ErrorLaw, Laplace, Normal
from .._messages import Message, collected_warnings, message_of, naming, warn
from .._sample.box_cox import (
    check_transform,
    positive_amounts,
    symmetric_power,
    to_scale,
)
from .._sample.long_table import LongTable, as_long_table
from .data import Data
from .occasions import reference
from .options import Options

_FACTOR = 1.5  # by which a wrong share moves the ratio of the two variances


def fit_data(data: Data, options: Options) -> Fit:
    """Fit the readings, or with ``options.log``, their logarithms."""
    if (n := len(data.subjects)) < 2:
        raise ValueError(f"too few subjects: a fit needs at least 2, not {n}")
    survey, outsiders = _survey(data, options)
    if data.sizes is not None:
        counts = _padded(data.readings.to_numpy()[:, 0], outsiders)
        size = "exposure" if options.trials_column is None else "trials"
        survey[size] = _padded(data.sizes, outsiders)
        return deconvolve_counts(counts, **survey)
    settings: dict[str, Any] = {
        "method": options.method,
        "bandwidth": options.bandwidth,
        "transform": options.transform,
        "support": _support(options),
        **survey,
    }
    if options.repeated:
        if data.counts.max() < 2:
            raise ValueError("no subject has two readings, so the error is unknown")
        table: Any = _table(data, options.log, outsiders)
        settings["occasions"] = options.has_occasions
        settings["reference_occasion"] = reference(data, options)
        return deconvolve_replicates(table, options.family, **settings)

    x = data.readings.to_numpy()[:, 0]
    x = np.log(x) if options.log else x
    family = Laplace if options.family == "laplace" else Normal
    error: ErrorLaw
    if data.errors is not None:
        error = EmpiricalError(data.errors)
    elif data.sds is not None:
        error = family(sd=_padded(data.sds, outsiders))
    elif options.error_share:
        settings["transform"], sd = _power_and_sd(
            x, data.weights, options.error_share, options.transform
        )
        error = family(sd=sd)
    else:
        error = family(sd=options.sd or 0)
    hint = None if options.error_share else _wrong_scale(x, error, options)
    try:
        fit = deconvolve(_padded(x, outsiders), error, **settings)
    except ValueError as refusal:
        if hint:
            raise ValueError(Message(message_of(refusal), " ", hint)) from None
        raise
    if hint:
        warn(hint)
    return fit


def warn_of_default_family(options: Options) -> None:
    """Sds that differ by row are mostly standard errors, whose errors are normal."""
    if options.error is None and options.given("sd_column", "variance_column"):
        normal = "`error=normal`"
        if options.sd_column is not None:
            normal = f"`se_column` in place of `sd_column`, or {normal}"
        warn(
            naming(
                "the error was taken to be Laplace, since no family was stated. If the "
                f"rows are estimates with standard errors, give {normal}. To keep "
                "Laplace error, give `error=laplace`"
            )
        )


def _wrong_scale(x: Array, error: ErrorLaw, options: Options) -> Message | None:
    """A reminder, if the error is so large that it may be in the units of the file."""
    if options.log:
        name, power = "log", 0.0
    elif options.transform is not None:
        name, power = "transform", check_transform(options.transform) or 0.0
        x = to_scale(positive_amounts(x), power)
    else:
        return None
    if np.mean(error.var()) <= 2 * x.var():
        return None
    scale = f"x^{power:g}" if power else "the logarithm: 0.1 for about 10%"
    return naming(f"With `{name}`, an sd is that of {scale}.")


def _power_and_sd(
    x: Array, weights: Array | None, share: float, transform: Transform
) -> tuple[float | None, float]:
    """The transform's power, and the sd of an error with that share on its scale."""
    power, weights = None, np.ones(x.size) if weights is None else weights
    if transform is not None:
        amounts = positive_amounts(x)
        power = check_transform(transform)
        power = symmetric_power(amounts, weights) if power is None else power
        x = to_scale(amounts, power)
    variance = np.average((x - np.average(x, weights=weights)) ** 2, weights=weights)
    return power, math.sqrt(share * variance)


def _support(options: Options) -> tuple[float | None, float | None]:
    """The bounds in the units of the fit. One beyond any reading is no bound."""
    low, high = options.lower_bound, options.upper_bound
    if options.log:
        low, high = (math.log(x) if x and x > 0 else None for x in (low, high))
    return (
        None if low is None or low < -LARGEST_VALUE else low,
        None if high is None or high > LARGEST_VALUE else high,
    )


def _survey(data: Data, options: Options) -> tuple[dict[str, Any], int]:
    """The keywords for the weights and the design, and the number of outsiders.

    Those are subjects of weight 0, who follow the others to keep the design whole.
    """
    survey: dict[str, Any] = {"weights": data.weights}
    if data.replicate_weights is not None:
        survey["replicate_weights"] = data.replicate_weights.to_numpy()
        survey["replicate_scale"] = options.replicate_scale
    if data.design is None or data.places is None:
        return survey, 0
    places, n = data.design.around(data.places), len(data.places)
    if outsiders := len(places) - n:
        weights = np.ones(n) if data.weights is None else data.weights
        survey["weights"] = np.pad(weights, (0, outsiders))
    return survey | data.design.arguments(places), outsiders


def _padded(values: Array, outsiders: int) -> Array:
    """An outsider's values play no part, so it repeats those of the last row."""
    return np.pad(values, (0, outsiders), "edge") if outsiders else values


def _table(data: Data, log: bool, outsiders: int) -> LongTable:
    """The repeated readings, with one for each outsider."""
    table = data.long or as_long_table(data.readings.set_axis(data.subjects))
    values, subjects, occasions, n, index = table
    if outsiders and index is not None:
        index = index[_padded(np.arange(n), outsiders)]
    return LongTable(
        _padded(np.log(values) if log else values, outsiders),
        np.append(subjects, n + np.arange(outsiders)),
        None if occasions is None else _padded(occasions, outsiders),
        n + outsiders,
        index,
    )


def row_labels(options: Options) -> list[str]:
    """The names of a summary's rows. A group's own threshold comes before the rest."""
    labels = [f"{name} of log" if options.log else name for name in ("mean", "sd")]
    labels += [f"{100 * level:g}% quantile" for level in options.levels]
    thresholds = [f"{value:.15g}" for value in options.thresholds]
    if options.threshold_column is not None:
        thresholds.insert(0, "threshold")
    for threshold in thresholds:
        labels += [f"share at or below {threshold}", f"share above {threshold}"]
    return labels


def summarise(fit: Fit, options: Options) -> pd.DataFrame:
    """``fit.summary``, with the quantiles and thresholds in the units of the file."""
    summary = fit.summary(
        quantiles=options.levels,
        thresholds=options.fitted_thresholds,
        confidence_level=options.confidence_level,
    )
    values = summary.to_numpy(copy=True)
    if options.log:
        quantiles = slice(2, 2 + len(options.levels))
        with np.errstate(over="ignore"):
            values[quantiles] = np.exp(values[quantiles])
    return pd.DataFrame(values, row_labels(options), summary.columns)


def with_other_shares(data: Data, options: Options) -> pd.DataFrame:
    """The corrected estimates if the error's share is wrong, a column for each share.

    A share that the data contradict has NaN.
    """
    table = pd.DataFrame(index=row_labels(options))
    for share in _other_shares(options.error_share) if options.error_share else []:
        table[share] = np.nan
        # A report's warnings are those of its own fit.
        with collected_warnings(), suppress(ValueError):
            fit = fit_data(data, replace(options, error_share=share))
            table[share] = summarise(fit, options)["corrected"].to_numpy()
    return table


def _other_shares(share: float) -> list[float]:
    """Round shares on each side of one, to show what it costs if that is wrong.

    >>> _other_shares(0.5), _other_shares(0.99)
    ([0.4, 0.6], [0.985, 0.9933])
    """
    ratios = share / (1 - share) * np.array([1 / _FACTOR, _FACTOR])
    return [
        round(other, 1 - math.floor(math.log10(min(other, 1 - other) or 1)))
        for other in (ratios / (1 + ratios)).tolist()
    ]
