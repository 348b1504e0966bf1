"""The singular values alone, from which the parameter rules take their traces."""

from typing import NamedTuple

from scipy import linalg

from skgeoinv._utils.types import FloatArray
from skgeoinv.solvers._decomposition import (
    decomposition,
    gram_rank,
    has_quick_svd,
    known_decomposition,
)
from skgeoinv.solvers._problem import Problem
from skgeoinv.solvers._standard_form import standard_form


class Spectrum(NamedTuple):
    """The influence matrix has the eigenvalues ``squares / (squares + alpha)``, and some ones."""

    squares: FloatArray  # the standard form's squared singular values: positive and falling
    n_unpenalised: int


def spectrum(problem: Problem) -> Spectrum:
    """The problem's spectrum, computed once. Values lost in rounding error are left out."""
    return problem.cached(
        "spectrum", lambda: Spectrum(_squares(problem), standard_form(problem).n_unpenalised)
    )


def _squares(problem: Problem) -> FloatArray:
    if known_decomposition(problem) or has_quick_svd(problem):
        return decomposition(problem).singular_values ** 2
    form = standard_form(problem)
    squares = linalg.eigvalsh(form.small_gram(problem).T, overwrite_a=True)[::-1]
    return squares[: gram_rank(form, squares)]
