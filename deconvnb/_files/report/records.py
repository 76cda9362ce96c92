"""The parts of a report, as the objects of its JSON."""

import math
from importlib.metadata import version
from typing import Any, TypeAlias

import pandas as pd

from ..._fit import Fit
from ..data import Data, describe
from ..occasions import shifts
from ..options import Options
from ..reader import listed

Record: TypeAlias = dict[str, Any]


def settings(data: Data, options: Options, fit: Fit, reading_sd: float) -> Record:
    """What was read and what was assumed."""
    power, error_file = fit.transform, options.error_file
    published = data.replicate_weights
    scale = _scale(options) if power is None else "power" if power else "log"
    dropped = {why: len(at) for why, at in data.dropped.items()}
    return {
        "version": version("deconvnb"),
        "source": data.source,
        "columns": list(data.readings.columns),
        "weight_column": data.names.get("weight_column"),
        "subject_column": data.names.get("subject_column"),
        "occasion_column": data.names.get("occasion_column"),
        "strata_column": data.names.get("strata_column"),
        "cluster_column": data.names.get("cluster_column"),
        "trials_column": data.names.get("trials_column"),
        "exposure_column": data.names.get("exposure_column"),
        "replicate_weight_columns": [] if published is None else list(published),
        "replicate_scale": listed(options.replicate_scale),
        "rows": {
            "used": len(data.readings),
            "dropped": sum(dropped.values()),
            **dropped,
        },
        "subjects": fit.n,
        "method": fit.method,
        "transform": power,
        "occasions": options.has_occasions,
        "reference_occasion": options.reference_occasion,
        "shifts": shifts(data, options).to_dict() if options.has_occasions else None,
        "error": {
            "family": options.noise,
            "sd": _finite(reading_sd),
            "se_column": data.names.get("se_column"),
            "sd_column": data.names.get("sd_column"),
            "variance_column": data.names.get("variance_column"),
            "file": None if error_file is None else describe(error_file),
            "share": options.error_share,
            "estimated": options.repeated or error_file is not None,
            "scale": scale,
        },
        "bandwidth": {
            "value": fit.bandwidth,
            "rule": None if fit.bandwidth is None else options.bandwidth_rule,
            "scale": scale,
        },
        "lower_bound": _finite(options.lower_bound),
        "upper_bound": _finite(options.upper_bound),
        "confidence_level": options.confidence_level,
    }


def estimates(table: pd.DataFrame, options: Options) -> Record:
    """The rows of a summary, by what each estimates."""
    rows = (
        {str(name): _finite(value) for name, value in row.items()}
        for row in table.to_dict("records")
    )
    return {
        "mean": {**next(rows), "scale": _scale(options)},
        "sd": {**next(rows), "scale": _scale(options)},
        "quantiles": [{"level": u, **next(rows)} for u in options.levels],
        "thresholds": [
            {"value": x, "at_or_below": next(rows), "above": next(rows)}
            for x in options.thresholds
        ],
    }


def sensitivity(others: pd.DataFrame, options: Options) -> list[Record]:
    """The estimates at other shares of error."""
    return [
        {"error_share": share, **estimates(column.to_frame("corrected"), options)}
        for share, column in others.items()
    ]


def label(value: object) -> object:
    """A group's label. One that JSON has no type for becomes text."""
    if isinstance(value, float) and math.isfinite(value):
        return value
    return value if isinstance(value, int | str) else str(value)


def _finite(value: float | None) -> float | None:
    """A number for JSON, which has neither NaN nor infinity."""
    return value if value is not None and math.isfinite(value) else None


def _scale(options: Options) -> str:
    return "log" if options.log else "original"
