"""The ways to measure how far a datum lies from the model."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln

from fracdash.arrays import Floats

NEGATIVE_BINOMIAL = "negative-binomial"
RESIDUALS = ("plain", "log", "poisson", NEGATIVE_BINOMIAL)
OF_COUNTS = ("poisson", NEGATIVE_BINOMIAL)  # their sum of squares is a deviance, with a scale of its own
MISFIT_NAMES = {
    "plain": "Sum of squares",
    "log": "Sum of squared logs",
    "poisson": "Deviance",
    NEGATIVE_BINOMIAL: "Misfit",
}
_LEAST_SIZE = 1e-3
_POISSON_SIZE = 1e6  # times the largest count: the variance then exceeds Poisson's by a millionth
_STIRLING_FROM = 100  # from here its series is exact to round-off, while the direct form cancels
_HALVINGS = 60


@dataclass(frozen=True)
class Gauge:
    """Residuals of one series. A negative binomial count of mean μ has the variance μ + μ²/`size`."""

    kind: str
    least: float  # the least positive value
    shift: float
    size: float = math.inf

    @classmethod
    def of(cls, kind: str, observed: Floats) -> "Gauge":
        least = float(observed[observed > 0].min(initial=math.inf))
        return cls(kind, least, least / 2 if observed.min() == 0 else 0.0)

    def residuals(self, observed: Floats, fitted: Floats) -> Floats:
        """Data less model: as they are, on a log scale, or as the signed root of the deviance."""
        if self.kind == "plain":
            return observed - fitted
        fitted = np.maximum(fitted, 1e-12 * self.least)
        if self.kind == "log":
            return np.log((observed + self.shift) / (fitted + self.shift))
        excess = observed - fitted
        own = _times_log_ratio(observed, fitted, excess)
        pooled = (
            excess
            if self.size == math.inf
            else _times_log_ratio(observed + self.size, fitted + self.size, excess)
        )
        return np.sign(excess) * np.sqrt(2 * np.maximum(own - pooled, 0))

    def expected(self, fitted: Floats) -> Floats:
        """What moves with the model as a residual does on average: by one for each standard deviation.

        The slopes of a deviance residual itself depend on its datum, and so would explain the errors.
        """
        if self.kind not in OF_COUNTS:
            return self.residuals(np.ones(len(fitted)), fitted) if self.kind == "log" else -fitted
        root = np.sqrt(np.maximum(fitted, 1e-12 * self.least))
        if self.size == math.inf:
            return -2 * root
        return -2 * math.sqrt(self.size) * np.arcsinh(root / math.sqrt(self.size))

    def charge(self, observed: Floats) -> float:
        """What the size costs. With the deviance, it makes −2 ln L up to a constant of the data."""
        if self.size == math.inf:
            return 0.0
        each = _gamma_remainder(np.array([self.size])) - _gamma_remainder(observed + self.size)
        return max(2 * float(each.sum()), 0.0)

    def sized_for(self, observed: Floats, fitted: Floats) -> "Gauge":
        """With the likeliest size, if it has one."""
        if self.kind != NEGATIVE_BINOMIAL:
            return self
        from scipy.optimize import minimize_scalar  # slow to import

        def misfit(log_size: float) -> float:
            gauge = replace(self, size=math.exp(log_size))
            return float(np.square(gauge.residuals(observed, fitted)).sum()) + gauge.charge(observed)

        bounds = math.log(_LEAST_SIZE), math.log(_POISSON_SIZE * max(observed.max(), 1))
        found = minimize_scalar(misfit, bounds=bounds, method="bounded", options={"xatol": 1e-6})
        return replace(self, size=math.exp(found.x))

    def datum_at(self, fitted: Floats, residuals: Floats) -> Floats:
        """The value that would have this residual; 0 where even that lies above it."""
        if self.kind == "plain":
            return fitted + residuals
        low, high = np.full(len(fitted), 1e-9 * self.least), np.maximum(fitted, self.least) * 1e9
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            is_short = self.residuals(middle, fitted) < residuals
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return np.where(low > 1e-9 * self.least, low, 0.0)


def _times_log_ratio(top: Floats, bottom: Floats, excess: Floats) -> Floats:
    """top · ln(top / bottom), which stays exact where they differ only by a small `excess`."""
    is_close = np.abs(excess) < bottom / 2
    close = np.log1p(np.where(is_close, excess, 0.0) / bottom)
    return top * np.where(is_close, close, np.log(np.where(top > 0, top, bottom) / bottom))


def _gamma_remainder(x: Floats) -> Floats:
    """ln Γ(x) − x ln x + x."""
    series = 0.5 * np.log(2 * np.pi / x) + 1 / (12 * x) - 1 / (360 * x**3)
    return np.where(x < _STIRLING_FROM, gammaln(x) - x * np.log(x) + x, series)
