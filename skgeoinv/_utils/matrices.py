"""Matrices that compute their entries on demand.

This is all that solvers know of a dictionary. `scipy.sparse.linalg.LinearOperator` offers products
only; greedy solvers also need arbitrary blocks, column norms and the normal matrix.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from skgeoinv._utils.blas import add_gram, add_product, mirror_lower
from skgeoinv._utils.memory import require_memory, row_blocks
from skgeoinv._utils.types import FloatArray, IntArray

FEWER_ATOMS = "Use fewer atoms, or RFMPRegressor, whose working set needs no full matrix."


def support(coefficients: FloatArray) -> IntArray:
    """The rows that are not all zero."""
    return np.flatnonzero(coefficients.any(axis=1))


class LazyMatrix(ABC):
    """A matrix given by `block`. Subclasses override the rest where they know a faster way.

    Products take and return two-dimensional arrays, one column for each right-hand side.
    `rough=True` permits errors of about 1e-5 of the terms, for screening.
    """

    shape: tuple[int, int]
    has_fast_normal = False

    @abstractmethod
    def block(self, rows: IntArray, columns: IntArray) -> FloatArray:
        """The entries at these rows and columns, as a new array."""

    def fill_transposed(
        self, out: FloatArray, places: IntArray, rows: IntArray, columns: IntArray
    ) -> None:
        """Write the transposed block into the rows `places` of `out`."""
        out[places] = self.block(rows, columns).T

    def blocks(self, columns: IntArray | None = None) -> Iterator[tuple[slice, FloatArray]]:
        """All rows of these columns, in blocks of bounded size."""
        columns = np.arange(self.shape[1]) if columns is None else columns
        for rows in row_blocks(self.shape[0], len(columns)):
            yield rows, self.block(np.arange(rows.start, rows.stop), columns)

    def dense(self) -> FloatArray:
        """The whole matrix. It may be shared: do not write to it."""
        n_rows, n_columns = self.shape
        require_memory(n_rows * n_columns, f"A {n_rows:,} by {n_columns:,} matrix", FEWER_ATOMS)
        matrix = np.empty(self.shape)
        for rows, block in self.blocks():
            matrix[rows] = block
        return matrix

    def apply(self, coefficients: FloatArray, *, rough: bool = False) -> FloatArray:
        """`self @ coefficients`. Zero coefficients cost nothing."""
        used = support(coefficients)
        values = np.zeros((self.shape[0], coefficients.shape[1]))
        if len(used):
            for rows, block in self.blocks(used):
                values[rows] = block @ coefficients[used]
        return values

    def apply_transpose(self, values: FloatArray, *, rough: bool = False) -> FloatArray:
        """`self.T @ values`."""
        result = np.zeros((self.shape[1], values.shape[1]))
        for rows, block in self.blocks():
            result += block.T @ values[rows]
        return result

    def squared_column_norms(self) -> FloatArray:
        """The diagonal of the normal matrix."""
        norms = np.zeros(self.shape[1])
        for _, block in self.blocks():
            norms += np.einsum("ij,ij->j", block, block)
        return norms

    def diagonal(self) -> FloatArray:
        """The diagonal of a square matrix."""
        pieces = np.array_split(np.arange(self.shape[0]), self.shape[0] // 256 + 1)
        return np.concatenate([self.block(piece, piece).diagonal() for piece in pieces])

    def quadratic_form(self, coefficients: FloatArray) -> FloatArray:
        """`c @ self @ c` for each column c, from the entries on the support alone."""
        used = support(coefficients)
        return np.einsum(
            "ij,ij->j", coefficients[used], self.apply_within(used, coefficients[used])
        )

    def apply_within(self, index: IntArray, coefficients: FloatArray) -> FloatArray:
        """`self[index][:, index] @ coefficients`."""
        values = np.empty(coefficients.shape)
        for rows in row_blocks(len(index), len(index)):
            values[rows] = self.block(index[rows], index) @ coefficients
        return values

    def normal(self) -> FloatArray:
        """`self.T @ self` as a new array, in memory that does not grow with the rows."""
        size = self.shape[1]
        require_memory(size**2, f"The normal matrix of {size:,} atoms", FEWER_ATOMS)
        normal = np.zeros((size, size))
        self.fill_normal(normal)
        return normal

    def fill_normal(self, out: FloatArray) -> None:
        """Write the normal matrix into `out`, which holds zeros."""
        for _, block in self.blocks():
            add_gram(out, block)
        mirror_lower(out)

    def normal_block(self, left: IntArray, right: IntArray) -> FloatArray:
        """`self[:, left].T @ self[:, right]`."""
        product = np.zeros((len(left), len(right)))
        same = np.array_equal(left, right)
        for _, block in self.blocks(left if same else np.concatenate([left, right])):
            if same:
                add_gram(product, block)
            else:
                add_product(product, block[:, : len(left)].T, block[:, len(left) :])
        if same:
            mirror_lower(product)
        return product


class ColumnwiseMatrix(LazyMatrix):
    """A matrix given by `fill_transposed`, which saves a copy where matrices stand side by side."""

    @abstractmethod
    def fill_transposed(
        self, out: FloatArray, places: IntArray, rows: IntArray, columns: IntArray
    ) -> None: ...

    def block(self, rows: IntArray, columns: IntArray) -> FloatArray:
        transposed = np.empty((len(columns), len(rows)))
        if transposed.size:
            self.fill_transposed(transposed, np.arange(len(columns)), rows, columns)
        return transposed.T


class DenseMatrix(LazyMatrix):
    """An array that is already in memory."""

    def __init__(self, array: FloatArray) -> None:
        self.array = array
        self.shape = (array.shape[0], array.shape[1])

    def block(self, rows: IntArray, columns: IntArray) -> FloatArray:
        if np.array_equal(columns, np.arange(self.shape[1])):
            return self.array[rows]
        return self.array[np.ix_(rows, columns)]

    def dense(self) -> FloatArray:
        return self.array

    def apply(self, coefficients: FloatArray, *, rough: bool = False) -> FloatArray:
        return self.array @ coefficients

    def apply_transpose(self, values: FloatArray, *, rough: bool = False) -> FloatArray:
        return self.array.T @ values

    def squared_column_norms(self) -> FloatArray:
        return np.einsum("ij,ij->j", self.array, self.array)

    def diagonal(self) -> FloatArray:
        return self.array.diagonal().copy()

    def fill_normal(self, out: FloatArray) -> None:
        add_gram(out, self.array)
        mirror_lower(out)


class SymmetricMatrix(DenseMatrix):
    """A symmetric array, whose rows serve as its columns."""

    def apply(self, coefficients: FloatArray, *, rough: bool = False) -> FloatArray:
        used = support(coefficients)
        if 4 * len(used) > self.shape[0]:
            return self.array @ coefficients
        return self.array[used].T @ coefficients[used]


class DiagonalMatrix(LazyMatrix):
    """A diagonal matrix. Solvers recognise it, and never make it dense."""

    def __init__(self, entries: FloatArray) -> None:
        self.entries = entries
        self.shape = (len(entries), len(entries))

    def block(self, rows: IntArray, columns: IntArray) -> FloatArray:
        return (rows[:, None] == columns) * self.entries[columns]

    def apply(self, coefficients: FloatArray, *, rough: bool = False) -> FloatArray:
        return self.entries[:, None] * coefficients

    def apply_transpose(self, values: FloatArray, *, rough: bool = False) -> FloatArray:
        return self.apply(values, rough=rough)

    def apply_within(self, index: IntArray, coefficients: FloatArray) -> FloatArray:
        return self.entries[index, None] * coefficients

    def diagonal(self) -> FloatArray:
        return self.entries


class SideBySide(ColumnwiseMatrix):
    """Matrices with the same rows, one after another."""

    def __init__(self, parts: Sequence[LazyMatrix]) -> None:
        self.parts = parts
        edges = np.cumsum([0, *(part.shape[1] for part in parts)])
        self.spans = [slice(*edges[k : k + 2]) for k in range(len(parts))]
        self.shape = (parts[0].shape[0], int(edges[-1]))

    def fill_transposed(
        self, out: FloatArray, places: IntArray, rows: IntArray, columns: IntArray
    ) -> None:
        for part, span in zip(self.parts, self.spans, strict=True):
            own = (span.start <= columns) & (columns < span.stop)
            if own.any():
                part.fill_transposed(out, places[own], rows, columns[own] - span.start)

    def apply(self, coefficients: FloatArray, *, rough: bool = False) -> FloatArray:
        values = np.zeros((self.shape[0], coefficients.shape[1]))
        for part, span in zip(self.parts, self.spans, strict=True):
            if coefficients[span].any():
                values += part.apply(coefficients[span], rough=rough)
        return values

    def apply_transpose(self, values: FloatArray, *, rough: bool = False) -> FloatArray:
        return np.concatenate([part.apply_transpose(values, rough=rough) for part in self.parts])

    def squared_column_norms(self) -> FloatArray:
        return np.concatenate([part.squared_column_norms() for part in self.parts])

    def fill_normal(self, out: FloatArray) -> None:
        if not any(part.has_fast_normal for part in self.parts):
            return super().fill_normal(out)
        for part, span in zip(self.parts, self.spans, strict=True):
            part.fill_normal(out[span, span])
            if span.start:
                for _, block in self.blocks(np.arange(span.stop)):
                    add_product(out[span, : span.start], block[:, span].T, block[:, : span.start])
                out[: span.start, span] = out[span, : span.start].T


class NormalMatrix(LazyMatrix):
    """`design.T @ design`, never stored."""

    def __init__(self, design: LazyMatrix) -> None:
        self.design = design
        self.shape = (design.shape[1], design.shape[1])

    def block(self, rows: IntArray, columns: IntArray) -> FloatArray:
        if len(columns) < self.shape[1] or len(rows) > 64:
            return self.design.normal_block(rows, columns)
        images = self.design.block(np.arange(self.design.shape[0]), rows)
        return np.ascontiguousarray(self.design.apply_transpose(images)[columns].T)

    def apply(self, coefficients: FloatArray, *, rough: bool = False) -> FloatArray:
        return self.design.apply_transpose(self.design.apply(coefficients), rough=rough)

    def apply_transpose(self, values: FloatArray, *, rough: bool = False) -> FloatArray:
        return self.apply(values, rough=rough)

    def diagonal(self) -> FloatArray:
        return self.design.squared_column_norms()
