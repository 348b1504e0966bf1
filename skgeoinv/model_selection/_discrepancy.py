"""The rules that are told the noise level."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skgeoinv._utils.checks import check_real
from skgeoinv._utils.types import FloatArray
from skgeoinv.model_selection import _rules
from skgeoinv.model_selection._choice import first_met
from skgeoinv.model_selection._curve import Curve
from skgeoinv.model_selection._selector import Selector

# 1.5 times the greatest value of sqrt(s * alpha**3) / (s + alpha)**2, as in Gutting et al. (2016).
_DEFAULT_B = 1.5 * 0.25**0.5 * 0.75**1.5


def check_noise_levels(noise_level: Any) -> FloatArray:
    """One standard deviation for all targets, or one for each."""
    if noise_level is None:
        raise ValueError(
            "This rule needs noise_level, the standard deviation of one weighted observation. It "
            "is 1 if sample_weight is one over each variance. Without it, use RobustGCVSelector."
        )
    levels = np.ravel(noise_level).tolist()
    return np.array([check_real(level, "noise_level", strict=True) for level in levels])


def noise_variances(noise_level: Any, n_targets: int) -> FloatArray:
    levels = check_noise_levels(noise_level)
    if len(levels) not in (1, n_targets):
        raise ValueError(
            f"noise_level must be one number, or one for each of the {n_targets} columns of y, "
            f"got {len(levels)}. Errors that differ from row to row belong in sample_weight."
        )
    return np.broadcast_to(levels**2, n_targets)


def _pooled_level(noise_level: Any, curve: Curve) -> float:
    return float(np.sqrt(curve.mean(noise_variances(noise_level, curve.path.problem.n_targets))))


@dataclass(repr=False, eq=False, kw_only=True)
class DiscrepancySelector(Selector):
    """The discrepancy principle: the largest alpha with ``|r| <= tau * noise_level * sqrt(l)``.

    The score is the left side over the right. If it never reaches 1, its least value is chosen,
    with a warning. The other arguments, the attributes and the symbols are those of `GCVSelector`.

    Parameters
    ----------
    noise_level : float or array-like of shape (n_targets,)
        The standard deviation of one weighted observation. It must be given.
    tau : float, default=1.5
        The safety factor. With a noise level that is well known, one near 1 smooths less.

    Examples
    --------
    >>> from skgeoinv import TikhonovRegressor
    >>> from skgeoinv.datasets import make_gravity
    >>> data, grid = make_gravity(random_state=0), {"alpha": [10, 1, 0.1, 0.01, 1e-3, 1e-4, 1e-5]}
    >>> search = DiscrepancySelector(TikhonovRegressor(), grid, noise_level=data.noise_level)
    >>> search.fit(data.X, data.y).best_params_
    {'alpha': 0.1}
    """

    noise_level: Any = None
    tau: float = 1.5

    _uses_traces = False
    _pick = staticmethod(first_met)

    def _check_rule(self) -> None:
        check_noise_levels(self.noise_level)
        check_real(self.tau, "tau", strict=True)

    def _scores(self, curve: Curve) -> FloatArray:
        return _rules.discrepancy(curve, _pooled_level(self.noise_level, curve), self.tau)


@dataclass(repr=False, eq=False, kw_only=True)
class TransformedDiscrepancySelector(Selector):
    """Raus's principle: the largest alpha with ``|R r| <= b * noise_level * sqrt(l / alpha)``.

    R takes data to their Tikhonov solution; for a truncation, with the last squared singular value
    kept as alpha. The score is the left side over the right. A greedy estimator needs a second fit
    for each score, so those beyond the choice are NaN. The other arguments, the attributes and the
    symbols are those of `GCVSelector`.

    Parameters
    ----------
    noise_level : float or array-like of shape (n_targets,)
        The standard deviation of one weighted observation. It must be given.
    b : float, default=0.487
        The theory asks for more than 0.325.

    Examples
    --------
    >>> from skgeoinv import TikhonovRegressor
    >>> from skgeoinv.datasets import make_gravity
    >>> data, grid = make_gravity(random_state=0), {"alpha": [10, 1, 0.1, 0.01, 1e-3, 1e-4, 1e-5]}
    >>> search = TransformedDiscrepancySelector(TikhonovRegressor(), grid, noise_level=0.05)
    >>> search.fit(data.X, data.y).best_params_
    {'alpha': 0.1}
    """

    noise_level: Any = None
    b: float = _DEFAULT_B

    _uses_traces = False
    _pick = staticmethod(first_met)

    def _check_rule(self) -> None:
        check_noise_levels(self.noise_level)
        check_real(self.b, "b", strict=True)

    def _misleads_near_zero(self) -> bool:
        return True

    def _scores(self, curve: Curve) -> FloatArray:
        return _rules.transformed_discrepancy(curve, _pooled_level(self.noise_level, curve), self.b)
