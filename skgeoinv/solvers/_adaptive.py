"""The adaptive filter of Ji, Shen, Chen, Li and Wang (2022), whose equation numbers these are."""

from dataclasses import dataclass, replace

import numpy as np

from skgeoinv._utils.types import BoolArray, FloatArray
from skgeoinv.solvers._filters import COLLAPSED, Filter, Terms, best_alpha, tikhonov_filter

VARIANTS = ("iterative", "initial", "partial")

Sets = tuple[BoolArray, BoolArray]  # the undamped and the damped terms; the rest are truncated


@dataclass(frozen=True)
class _Solution:
    sets: Sets
    alpha: float
    factors: FloatArray
    signal: FloatArray
    variance: float
    mse: float


def adaptive_filter(
    terms: Terms, alpha: float | str, *, variant: str, tol: float, max_iter: int
) -> Filter:
    """The filter that starts from Tikhonov's at `alpha`."""
    ordinary = tikhonov_filter(terms, alpha)
    everything = np.ones(len(terms.squares), dtype=bool)
    solution = _solve(terms, (~everything, everything), ordinary.alpha)
    n_iter, converged = 1, True
    if np.isfinite(solution.variance):  # else nothing tells signal from noise
        undamped, damped = _index_sets(terms, solution, ordinary.alpha)
        sets = (undamped, ~undamped if variant == "partial" else damped)
        solution = _solve(terms, sets, ordinary.alpha)
    if variant == "iterative" and np.isfinite(solution.variance):
        solution, n_iter, converged = _iterate(terms, solution, tol, max_iter)
    return replace(
        ordinary,
        factors=solution.factors,
        alpha=solution.alpha,
        n_iter=n_iter,
        trouble=COLLAPSED if terms.has_collapsed(solution.factors) else ordinary.trouble,
        undamped=np.flatnonzero(solution.sets[0]),
        converged=converged,
    )


def _solve(terms: Terms, sets: Sets, alpha: float) -> _Solution:
    """Equation 14, with the variance and the MSE that it estimates for itself."""
    factors = np.where(sets[0], 1.0, sets[1] * terms.damping(alpha))
    signal, variance = terms.signal(factors), terms.variance(factors)
    mse = float(terms.mse(factors, signal, variance))
    return _Solution(sets, alpha, factors, signal, variance, mse)


def _index_sets(terms: Terms, estimate: _Solution, alpha: float) -> Sets:
    """Equations 31 and 36, multiplied out so that alpha may be zero."""
    squares, signal, variance = terms.squares, estimate.signal, estimate.variance
    kept = signal * (squares + 2 * alpha) > variance
    undamped = kept & (alpha * signal >= variance * (2 + alpha / squares))
    return undamped, kept & ~undamped


def _alpha_for(terms: Terms, sets: Sets, estimate: _Solution) -> float:
    return best_alpha(terms.squares[sets[1]], estimate.signal[sets[1]], estimate.variance)


def _iterate(
    terms: Terms, initial: _Solution, tol: float, max_iter: int
) -> tuple[_Solution, int, bool]:
    """Algorithm 2: update alpha and the sets in turn for as long as the MSE falls.

    If alpha then stands above the initial one, against constraint 47, it is chosen again below
    that. As printed, the next round would undo this; here the bound holds from then on.
    """
    best, sets, bound = initial, initial.sets, np.inf
    for count in range(1, max_iter + 1):
        trial = _solve(terms, sets, min(_alpha_for(terms, sets, best), bound))
        if trial.mse < best.mse * (1 - tol):
            best = trial
        elif count == 1:  # the sets have yet to see the initial solution
            pass
        elif best.alpha > initial.alpha:
            best, bound = _constrained(terms, best, initial.alpha), initial.alpha
        else:
            return best, count, True
        sets = _index_sets(terms, best, best.alpha)
    if best.alpha > initial.alpha:
        best = _constrained(terms, best, initial.alpha)
    return best, max_iter, False


def _constrained(terms: Terms, solution: _Solution, bound: float) -> _Solution:
    alpha = min(_alpha_for(terms, solution.sets, solution), bound)
    return _solve(terms, _index_sets(terms, solution, alpha), alpha)
