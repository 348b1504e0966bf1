"""What a sample of the atoms tells of a problem that is too large to decompose.

Stochastic trace estimators need many solves with noise as data, each dearer than a fit. The exact
spectrum on the span of a sample serves all alphas at once, and is smooth in alpha. Each of its
values is a lower bound, which is close while the solution has far fewer degrees of freedom than
the sample has atoms.
"""

import numpy as np
from scipy import linalg

from skgeoinv._utils.lazy import LazyMatrix
from skgeoinv._utils.matrices import DiagonalMatrix, SymmetricMatrix
from skgeoinv._utils.types import FloatArray, IntArray
from skgeoinv.solvers._problem import Problem
from skgeoinv.solvers._spectrum import Spectrum, spectrum

_PROBED_ATOMS = 1000
_JITTER = 1e-8  # on a unit diagonal, for atoms that are nearly dependent


class _Columns(LazyMatrix):
    def __init__(self, matrix: LazyMatrix, index: IntArray) -> None:
        self.matrix, self.index = matrix, index
        self.shape = (matrix.shape[0], len(index))

    def block(self, rows: IntArray, columns: IntArray) -> FloatArray:
        return self.matrix.block(rows, self.index[columns])


def _sample(weights: FloatArray, size: int) -> IntArray:
    """A seeded sample without replacement, in proportion to the weights. Infinite ones are in."""
    keys = weights / np.random.default_rng(0).exponential(size=len(weights))
    return np.sort(np.argsort(-keys, kind="stable")[: min(size, np.count_nonzero(weights))])


def sampled_spectrum(problem: Problem, size: int) -> Spectrum:
    """The spectrum on the span of `size` atoms, among which those the data see best prevail."""
    seen, penalised = problem.normal_diagonal, problem.penalty.diagonal()
    unbounded = np.where(seen > 0, np.inf, 0.0)
    atoms = _sample(np.divide(seen, penalised, out=unbounded, where=penalised > 0), size)
    penalty: LazyMatrix = DiagonalMatrix(penalised[atoms])
    if problem.diagonal_penalty is None:
        penalty = SymmetricMatrix(problem.penalty.block(atoms, atoms))
    return spectrum(
        Problem(
            _Columns(problem.design, atoms),
            problem.targets[:, :1],
            penalty,
            n_samples=problem.n_samples,
            penalty_is_gram=problem.penalty_is_gram,
        )
    )


def attainable_gain(problem: Problem, coefficients: FloatArray, alpha: float) -> float:
    """How far an exact refit of some promising atoms lowers the objective, summed over targets.

    This is a lower bound of the distance to Tikhonov's objective.
    """
    residuals, products = problem.residuals(coefficients), problem.penalty.apply(coefficients)
    if problem.offset is not None:
        products += problem.offset.products
    gradients = problem.design.apply_transpose(residuals) - alpha * products
    normal = problem.peek("normal")
    seen = problem.normal_diagonal if normal is None else normal.diagonal()
    curvatures = seen + alpha * problem.penalty.diagonal()
    scales = np.divide(1, np.sqrt(curvatures), out=np.zeros(len(seen)), where=curvatures > 0)
    gradients *= scales[:, None]
    atoms = _sample(np.sum(gradients**2, axis=1), _PROBED_ATOMS)
    if not len(atoms):
        return 0.0
    block = problem.design.normal_block(atoms, atoms) if normal is None else normal[atoms][:, atoms]
    block = (block + alpha * problem.penalty.block(atoms, atoms)) * np.outer(*[scales[atoms]] * 2)
    values, vectors = linalg.eigh(block, driver="evd")
    return float(np.sum((vectors.T @ gradients[atoms]).T ** 2 / (np.abs(values) + _JITTER)))
