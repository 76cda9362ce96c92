"""The paper's family of kernels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common import whole
from .._paper import kernel_ft


@dataclass(frozen=True)
class Kernel:
    """The kernel (3.6), whose Fourier transform is (1 - t^r)^s on [-1, 1].

    Parameters
    ----------
    r : int
        The order: even, and 2 or more. A smooth target has bias of order h^r.
    s : int
        The smoothness at the ends. The kernel's tails fall like ``|u|^-(s+1)``,
        and s = 0 gives the sinc kernel.

    Examples
    --------
    >>> float(Kernel(r=2, s=3).ft(0.5))
    0.421875
    """

    r: int = 4
    s: int = 2

    def __post_init__(self) -> None:
        vars(self).update(r=whole(self.r, "r", least=2), s=whole(self.s, "s"))
        if self.r % 2:
            raise ValueError(f"r must be even, such as 2 or 4, not {self.r}.")

    def ft(self, t: ArrayLike) -> Any:
        """The kernel's Fourier transform at frequencies t."""
        return kernel_ft(np.asarray(t, dtype=float), self.r, self.s)
