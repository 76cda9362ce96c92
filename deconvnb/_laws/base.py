"""What every error law provides."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._common import Array, Frozen, Seed, Size, as_floats, generator, whole


class Expansion(NamedTuple):
    """Each row's characteristic function as a combination of a few laws' own.

    The coefficients of the rows in a slice are ``basis(rows) @ mix``. Without a
    basis there is one law for all rows.
    """

    laws: list["ErrorLaw"]
    basis: Callable[[slice], Array] | None = None
    mix: Array = np.eye(1)


class ErrorLaw(Frozen):
    """The distribution of the measurement error: the base class of every error law.

    Use it for type annotations and ``isinstance``, and ``CustomError`` for a law of
    your own. Its public members are ``cf``, ``moment``, ``var``, ``sd`` and ``rvs``.
    The others serve the estimators, and may change.

    Where each observation has its own law, ``sd``, ``var`` and ``moment`` give one
    value per observation, and ``cf`` gains a first axis over the observations.
    """

    # Subclasses describe the error about this point, so that an offset costs no digits.
    location: float = 0.0
    # For a law estimated from data: how many, and how far their information reaches.
    calibration_size: float = math.inf
    trusted_frequency: float = math.inf
    # When each observation has a law of its own: their number, and any pandas labels.
    rows: int | None = None
    index: "pd.Index[Any] | None" = None

    def cf(self, t: ArrayLike) -> Any:
        """The characteristic function at frequencies t."""
        t = as_floats(t, "t")
        values = self.centred_cf(t)
        if self.location:
            values = values * np.exp(1j * t * self.location)
        return values[()]

    def moment(self, r: int) -> Any:
        """The r-th moment about zero."""
        r = whole(r, "The order r")
        return sum(
            math.comb(r, k) * self.location ** (r - k) * self.centred_moment(k)
            for k in range(0 if self.location else r, r + 1)
        )

    def var(self) -> Any:
        """The variance."""
        return self.centred_moment(2) - self.centred_moment(1) ** 2

    @property
    def sd(self) -> Any:
        """The standard deviation."""
        return self.var() ** 0.5

    def rvs(self, size: Size = None, random_state: Seed = None) -> Any:
        """Draw errors; with a law per observation, one for each by default."""
        draws = self.draw(self.rows if size is None else size, generator(random_state))
        return np.asarray(draws)[()]

    def centred_cf(self, t: Array) -> Array:
        """The characteristic function of the error less ``location``."""
        raise NotImplementedError

    def plain_cf(self, t: Array) -> Array:
        """``centred_cf``, but not held constant beyond the trusted frequency."""
        return self.centred_cf(t)

    def centred_moment(self, r: int) -> Any:
        """The r-th moment about ``location``, or a ValueError if it is unknown."""
        raise NotImplementedError

    def draw(self, size: Size, rng: np.random.Generator) -> Any:
        """Random errors."""
        raise NotImplementedError

    def arguments(self) -> dict[str, Any]:
        """The constructor's arguments: all that a pickle stores."""
        raise NotImplementedError

    @property
    def spread(self) -> float:
        """A rough scale, which exists even when the variance does not."""
        return float(self.sd if self.rows is None else np.median(self.sd))

    def take(self, keep: Array) -> "ErrorLaw":
        """The laws of some observations, by a mask or by their positions."""
        return self

    def classes(self, sds: int = 8) -> tuple[list["ErrorLaw"], Array | None]:
        """A few laws, and for each row the label of the one that is nearest its own.

        Rows with an sd each are sorted into at most ``sds`` classes. Those serve the
        bandwidth, the intervals and the checks. The estimate uses exact sds.
        """
        return [self], None

    def expansion(self, bandwidth: float) -> Expansion:
        """The rows' laws, to working precision at frequencies up to 1/bandwidth."""
        return Expansion([self])

    def perturbations(self) -> list["ErrorLaw"]:
        """An estimated law, moved by one standard error in each of several directions.

        The squared changes that they make in an estimate add up to its extra variance.
        """
        return []

    def observe(self, w: Array, rng: np.random.Generator) -> tuple[Array, "ErrorLaw"]:
        """Repeat the study on true values w: its data, and the law it would use."""
        return w + self.draw(w.size, rng), self

    def recalibrate(
        self, x: Array, factors: Array, shrinkage: float, rng: np.random.Generator
    ) -> tuple[Array, "ErrorLaw"]:
        """The same for a survey's bootstrap, which multiplies the weights by factors.

        Any change that the factors do not make is random, and scaled by ``shrinkage``.
        """
        return x, self

    def variance_influence(self) -> Array | None:
        """Each row's influence on the variance, if that was estimated from the rows."""
        return None

    @classmethod
    def restore(cls, kind: str, arguments: dict[str, Any]) -> "ErrorLaw":
        """Load a law from an older pickle, which names this method and the class."""
        kinds = [cls]
        for law in kinds:
            kinds.extend(law.__subclasses__())
            if law.__name__ == kind:
                return law(**arguments)
        raise ValueError("This was saved by a newer deconvnb. Upgrade to load it.")

    def __getstate__(self) -> dict[str, Any]:
        return self.arguments()

    def __setstate__(self, state: dict[str, Any]) -> None:
        type(self).__init__(self, **state)

    def __repr__(self) -> str:
        def show(value: Any) -> str:
            if isinstance(value, np.ndarray):
                return f"<{value.size} values>"
            return f"{value:.4g}" if isinstance(value, float) else repr(value)

        shown = ", ".join(f"{k}={show(v)}" for k, v in self.arguments().items())
        return f"{type(self).__name__}({shown})"
