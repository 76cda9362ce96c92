"""What a pickled fit holds: its inputs, as arrays, plain values and an error law.

The kind of data stores its own rows. A few answers are stored too, by which to notice
that another version fits those rows differently.
"""

import contextlib
from importlib.metadata import version
from typing import Any

import numpy as np

from .._kernel import Kernel
from .._kinds import Kind
from .._messages import warn
from .._protocols import Estimate
from .._survey import design_from_state
from .labels import index_of, plain_labels
from .migrations import FORMAT, migrated
from .settings import Settings

_POINTS, _LEVELS = ("10% point", "median", "90% point"), np.array([0.1, 0.5, 0.9])
_ROUNDING = 1e-3  # a change that no report shows, over the range from 10% to 90%


def to_state(data: Kind, settings: Settings, estimate: Estimate) -> dict[str, Any]:
    """The state of a fit, in the newest format."""
    kernel, design = settings.kernel, data.design
    return {
        "format": FORMAT,
        "version": version("deconvnb"),
        "answers": _answers(estimate),
        "method": settings.method,
        "kernel": kernel and (kernel.r, kernel.s),
        "settings": (settings.support, settings.bandwidth, settings.rule),
        "labels": None if data.index is None else plain_labels(data.index),
        "design": design and (design.weights, design.state()),
        "kind": data.name,
        "data": data.state(),
    }


def from_state(state: dict[str, Any]) -> tuple[Kind, Settings]:
    """The inputs of a fit, from its state in any format."""
    state = migrated(state)
    if state["format"] > FORMAT or state["kind"] not in Kind.by_name:
        raise ValueError("This fit was saved by a newer deconvnb. Upgrade to load it.")
    support, bandwidth, rule = state["settings"]
    kernel = state["kernel"] and Kernel(*state["kernel"])
    data = Kind.by_name[state["kind"]].from_state(
        state["data"],
        index=state["labels"] and index_of(state["labels"]),
        design=state["design"] and design_from_state(*state["design"]),
    )
    return data, Settings(state["method"], support, kernel, bandwidth, rule)


def _answers(estimate: Estimate) -> dict[str, float]:
    """A few figures by which to notice that another version fits differently."""
    answers: dict[str, float] = {}
    with contextlib.suppress(ValueError):  # the error's moments may be unknown
        law = estimate.distribution
        answers |= zip(_POINTS, law.ppf(_LEVELS).tolist(), strict=True)
        answers["mean"] = float(law.moments(1)[0])
    return answers


def warn_if_moved(state: dict[str, Any], estimate: Estimate) -> None:
    """A loaded fit is made afresh, so say if it is not the one that was saved.

    The likelihood's answers may move by a quarter of their 95% intervals' half-width.
    """
    if not (saved := state.get("answers")):
        return
    found, spread = _answers(estimate), saved["90% point"] - saved["10% point"]
    changes = {name: abs(found[name] - saved[name]) for name in saved if name in found}
    moved = [name for name in changes if changes[name] > _ROUNDING * spread]
    if moved and state["method"] == "likelihood":
        limits = estimate.uncertainty
        widths = dict(zip(_POINTS, np.ptp(limits.ppf(_LEVELS, 0.95), 0), strict=True))
        widths["mean"] = np.ptp(limits.mean(0.95))
        moved = [name for name in moved if changes[name] > widths[name] / 8]
    if moved:
        name = max(moved, key=changes.__getitem__)
        warn(
            f"This fit was saved by deconvnb {state['version']}, and version "
            f"{version('deconvnb')} fits its data differently: the {name} was "
            f"{saved[name]:.5g}, and is {found[name]:.5g}. To get the saved figures "
            "again, load it with the version that saved it."
        )
