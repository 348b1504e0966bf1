"""A small, changing set of atoms whose Gram matrices are held whole."""

import numpy as np

from skgeoinv._utils.blas import add_gram, add_product, mirror_lower
from skgeoinv._utils.matrices import DiagonalMatrix, SymmetricMatrix
from skgeoinv._utils.memory import require_memory
from skgeoinv._utils.types import FloatArray, IntArray
from skgeoinv.solvers._problem import Problem
from skgeoinv.solvers._pursuit import System

EMPTY = -1


class WorkingSet:
    """Atoms in slots. An atom keeps its slot while it stays; an empty slot has no curvature."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.atoms = np.empty(0, np.intp)
        self._normal: FloatArray = np.empty((0, 0))
        self._penalty: FloatArray | None = (
            self._normal if problem.diagonal_penalty is None else None
        )
        self._penalty_diagonal = problem.penalty.diagonal()

    @property
    def members(self) -> IntArray:
        return self.atoms[self.atoms != EMPTY]

    def spread(self, values: FloatArray) -> FloatArray:
        """Values of the members, in their slots."""
        in_slots = np.zeros((len(self.atoms), *values.shape[1:]))
        in_slots[self.atoms != EMPTY] = values
        return in_slots

    def system(self) -> System:
        members = self.members
        diagonal = self.spread(self._penalty_diagonal[members])
        return System(
            SymmetricMatrix(self._normal),
            DiagonalMatrix(diagonal) if self._penalty is None else SymmetricMatrix(self._penalty),
            self.spread(self.problem.normal_diagonal[members]),
            diagonal,
        )

    def become(self, wanted: IntArray, residuals: FloatArray) -> FloatArray:
        """Hold exactly these atoms. Returns each slot's products with the residuals."""
        self.atoms[~np.isin(self.atoms, wanted)] = EMPTY
        old_slots = np.flatnonzero(self.atoms != EMPTY)
        new = np.setdiff1d(wanted, self.atoms)
        self._reserve(len(old_slots) + len(new))
        new_slots = np.flatnonzero(self.atoms == EMPTY)[: len(new)]
        self.atoms[new_slots] = new
        slots = np.concatenate([new_slots, old_slots])

        # One sweep over the data serves the new rows of the normal matrix and the gradients.
        rows = np.zeros((len(new), len(slots)))
        among_new, with_old = rows[:, : len(new)], rows[:, len(new) :]
        products = np.zeros((len(slots), residuals.shape[1]))
        for span, block in self.problem.design.blocks(self.atoms[slots]):
            add_gram(among_new, block[:, : len(new)])
            add_product(with_old, block[:, : len(new)].T, block[:, len(new) :])
            add_product(products, block.T, residuals[span])
        mirror_lower(among_new)
        _insert(self._normal, new_slots, slots, rows)
        if self._penalty is not None:
            _insert(
                self._penalty, new_slots, slots, self.problem.penalty.block(new, self.atoms[slots])
            )
        in_slots = np.zeros((len(self.atoms), residuals.shape[1]))
        in_slots[slots] = products
        return in_slots

    def _reserve(self, count: int) -> None:
        if count <= len(self.atoms):
            return
        size = min(max(count, 3 * len(self.atoms) // 2), self.problem.n_atoms)
        n_matrices = 1 if self._penalty is None else 2
        require_memory(
            n_matrices * size**2, f"A working set of {size:,} atoms", "Use a smaller max_iter."
        )
        self.atoms = np.pad(self.atoms, (0, size - len(self.atoms)), constant_values=EMPTY)
        self._normal = _enlarged(self._normal, size)
        if self._penalty is not None:
            self._penalty = _enlarged(self._penalty, size)


def _enlarged(matrix: FloatArray, size: int) -> FloatArray:
    larger = np.zeros((size, size))  # unlike np.pad, leaves the new rows' pages untouched
    larger[: len(matrix), : len(matrix)] = matrix
    return larger


def _insert(matrix: FloatArray, new: IntArray, slots: IntArray, rows: FloatArray) -> None:
    matrix[np.ix_(new, slots)] = rows
    matrix[np.ix_(slots, new)] = rows.T
