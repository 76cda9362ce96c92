"""The reference distribution of a plug-in rule: an average of normal mixtures.

Five normal mixtures are fitted to the binned data through the error law, and averaged
by penalised likelihood. Whatever they leave unexplained in the data's characteristic
function is then added back, as far as it stands out from the noise.
"""

import numpy as np
from scipy import fft, special

from ..._common import Array
from .pilot import COARSE_BINS, PADDING, Pilot

# A component starts at the mean of the data between two quantile levels, with an sd
# relative to that of W. Each model is its own mirror image.
_MODELS: list[list[tuple[float, float, float]]] = [
    [(0, 1, 1.0)],
    [(0, 1, 0.5), (0, 1, 1.6)],
    [(k / 2, (k + 1) / 2, 0.7) for k in range(2)],
    [(k / 3, (k + 1) / 3, 0.5) for k in range(3)],
    [(k / 5, (k + 1) / 5, 0.3) for k in range(5)],
]
_FROM, _TO, _START_SD = np.concatenate(_MODELS).T
_SIZES = np.array([len(model) for model in _MODELS])
_MODEL_OF = np.repeat(np.arange(len(_MODELS)), _SIZES)  # for each component
_MEMBERS = (np.arange(len(_MODELS))[:, None] == _MODEL_OF).astype(float)

# The parameters are each component's log weight, standardised mean and log sd. A weak
# normal prior keeps them finite.
_OWNER = np.tile(_MODEL_OF, 3)
_PRIOR_MEAN = np.concatenate(
    [
        -np.log(_SIZES[_MODEL_OF]),
        np.zeros(_MODEL_OF.size),
        np.where(_TO - _FROM == 1, np.log(_START_SD), -0.7 * np.log(_SIZES[_MODEL_OF])),
    ]
)
_PRIOR_PRECISION = np.repeat([2.0, 0.25, 0.5], _MODEL_OF.size)

# The models, the prior and these were set by simulating the integrated squared error.
_STEPS = 7  # of Fisher scoring
_DAMPING = 0.3  # the share of the information's diagonal added at first; it then halves
_PENALTY = 3.3  # log likelihood per component
_TEMPERATURE = 3.0  # above 1, so that no model takes over on slight evidence

# The histogram's bins, and the frequencies at which its transform is known.
_BIN_CENTRES = np.arange(COARSE_BINS) / COARSE_BINS
_FREQUENCIES = 2 * np.pi * np.arange(COARSE_BINS // 2 + 1)
# Data and model are both blurred by one bin.
_BLUR = np.exp(-((_FREQUENCIES / COARSE_BINS) ** 2) / 2)
_SAME_MODEL = _OWNER[:, None] == _OWNER


def reference_cf(pilot: Pilot) -> Array:
    """Estimate the characteristic function of W at the pilot's frequencies."""
    weight, mean, sd = _Mixtures(pilot).fit()
    cf = weight @ _normal_cfs(pilot.t, mean, sd)
    scale = np.sqrt(weight @ (sd**2 + (mean - weight @ mean) ** 2))
    cf += _wiener_filter(pilot, cf, scale) * (pilot.estimate - cf)
    bounded: Array = cf / np.maximum(np.abs(cf), 1)
    return bounded


def _normal_cfs(t: Array, mean: Array, sd: Array) -> Array:
    """By (component, t), for equally spaced t, whose phases are running products."""
    phase = np.empty((mean.size, t.size), dtype=complex)
    phase[:] = np.exp(1j * mean * (t[1] - t[0]))[:, None]
    phase[:, 0] = np.exp(1j * mean * t[0])
    # The floor keeps out subnormal numbers, which are slow.
    size = np.exp(np.maximum(sd[:, None] ** 2 * (t**2 / -2), -100))
    return np.asarray(phase.cumprod(axis=1) * size)


class _Mixtures:
    """The likelihood of the pilot's histogram under all the models at once.

    ``theta`` holds the parameters of every component of every model.
    """

    def __init__(self, pilot: Pilot) -> None:
        self._n, self._error_cf = pilot.n, pilot.error_cf * _BLUR
        observed = np.maximum(_to_bins(pilot.data_cf * _BLUR), 0)
        self._observed = observed / observed.sum()
        self._centre = self._observed @ _BIN_CENTRES
        self._variance = self._observed @ (_BIN_CENTRES - self._centre) ** 2
        error_variance = (pilot.errors.spread / pilot.width) ** 2
        self._scale = np.sqrt(max(self._variance - error_variance, self._variance / 10))

    def fit(self) -> tuple[Array, Array, Array]:
        """Weights, means and sds of the components of the averaged mixture.

        Every model takes the same number of steps. With no stopping rule and no line
        search, the result is a smooth function of the data.
        """
        theta = self._start()
        for step in range(_STEPS):
            theta = theta + self._scoring_step(theta, _DAMPING * 0.5**step)
        weight, mean, sd = self._components(theta)
        share_in_model = weight / (_MEMBERS @ weight)[_MODEL_OF]
        return share_in_model * self._model_weights(theta)[_MODEL_OF], mean, sd

    def _start(self) -> Array:
        """Equal weights, and each component at the mean of its slice of the data."""
        levels = np.concatenate([[0], np.cumsum(self._observed)])
        slices = np.diff(np.clip(levels, _FROM[:, None], _TO[:, None]))
        means = slices @ _BIN_CENTRES / (_TO - _FROM)
        standardised = (means - self._centre) / np.sqrt(self._variance)
        log_weights = _PRIOR_MEAN[: means.size]
        return np.concatenate([log_weights, standardised, np.log(_START_SD)])

    def _components(self, theta: Array) -> tuple[Array, Array, Array]:
        """Each component's weight, mean and sd."""
        log_weight, location, log_sd = theta.reshape(3, -1)
        mean = self._centre + self._scale * location
        return np.exp(log_weight), mean, self._scale * np.exp(log_sd)

    def _histograms(self, theta: Array) -> tuple[Array, Array]:
        """Expected masses by (model, bin), and their slopes by (parameter, bin)."""
        weight, mean, sd = self._components(theta)
        t = _FREQUENCIES
        cfs = weight[:, None] * _normal_cfs(t, mean, sd) * self._error_cf
        factors = np.array([np.ones(t.size), 1j * t * self._scale, -(t**2)])
        by_weight, by_mean, by_sd = _to_bins(factors[:, None] * cfs)
        stray = (0.3 / self._n + 1e-6) / COARSE_BINS  # so that no bin is impossible
        expected = np.maximum(_MEMBERS @ by_weight, 0) + stray
        return expected, np.vstack([by_weight, by_mean, by_sd * sd[:, None] ** 2])

    def _scoring_step(self, theta: Array, damping: float) -> Array:
        """A step up each model's Poisson log posterior, of length below 1."""
        expected, slopes = self._histograms(theta)
        scores = self._n * slopes / expected[_OWNER]
        gradient = np.sum(scores * (self._observed - expected)[_OWNER], axis=1)
        gradient -= _PRIOR_PRECISION * (theta - _PRIOR_MEAN)
        information = scores @ slopes.T * _SAME_MODEL
        ridge = 1 + _PRIOR_PRECISION + damping * np.diag(information)
        move = np.linalg.solve(information + np.diag(ridge), gradient)
        return np.asarray(move / np.sqrt(1 + _SAME_MODEL @ move**2))

    def _model_weights(self, theta: Array) -> Array:
        """Each model's share of the average, from its penalised log posterior."""
        expected, _ = self._histograms(theta)
        fit = self._n * (np.log(expected) @ self._observed - expected.sum(axis=1))
        prior = np.bincount(_OWNER, _PRIOR_PRECISION * (theta - _PRIOR_MEAN) ** 2) / 2
        criterion = fit - prior - _PENALTY * _SIZES
        return np.asarray(special.softmax(criterion / _TEMPERATURE))


def _to_bins(cf: Array) -> Array:
    mass: Array = fft.irfft(cf.conj(), COARSE_BINS)
    return mass


def _wiener_filter(pilot: Pilot, fitted: Array, scale: float) -> Array:
    """At each frequency, the share of the residual that is signal: a Wiener filter.

    The signal's power is unknown, so the filter is averaged over a family of power
    curves, weighted by their Whittle likelihood. Half the prior is on no signal.
    """
    noise = pilot.noise(np.minimum(np.abs(fitted) ** 2, 0.95))
    ratios = _power_curves(pilot, scale) / noise  # of signal to noise, by (curve, t)
    filters = ratios / (1 + ratios)

    residual = np.abs(pilot.estimate - fitted) ** 2 / noise
    log_likelihoods = filters @ residual - np.log1p(ratios).sum(axis=1)
    evidence = _effective_share(pilot) * log_likelihoods
    no_signal = np.log(evidence.size)  # as much prior weight as all the curves
    weights = special.softmax(np.append(evidence, no_signal))[:-1]
    return np.asarray(weights @ filters)


def _power_curves(pilot: Pilot, scale: float) -> Array:
    """By (curve, t), the powers that a feature missed by the mixtures might have.

    Each starts from 0 like t^4, since the mixtures have the mean right. They differ in
    the feature's width, in how fast they then fall, and in height.
    """
    widths = scale / np.array([1, 3, 9, 27])
    u = np.outer(widths, pilot.t) ** 2
    rise = (u / (1 + u)) ** 2
    with_a_jump, smoother = rise / (1 + u), rise / (1 + u / 3) ** 3
    shapes = np.vstack([with_a_jump, smoother]) * (pilot.t < pilot.alias / 2)
    return np.vstack([height * shapes for height in np.logspace(-6, 0, 7)])


def _effective_share(pilot: Pilot) -> float:
    """Neighbouring frequencies are correlated, so each counts as under one datum."""
    return float(1 / (PADDING * (2 * np.sum(np.abs(pilot.data_cf) ** 2) - 1)))
