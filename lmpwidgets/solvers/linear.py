"""Linear expressions, so that a formulation can be written as it is printed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lmpwidgets.arrays import Floats, Matrix


@dataclass(eq=False)
class Block:
    """A vector of variables, which starts at column `start`, or of parameters with `values`."""

    size: int
    start: int = 0
    values: Floats | None = None


class Linear:
    """A vector: the sum of matrix @ block over its terms, plus a constant.

    It takes +, −, * by numbers, and `matrix @ expression`. A matrix of None is the identity.
    """

    __array_ufunc__ = None  # makes NumPy hand `array @ expression` over to this class

    def __init__(self, terms: dict[Block, Matrix | None], constant: Floats) -> None:
        self.terms, self.constant = terms, constant
        self.size = len(constant)

    def __add__(self, other: Linear | Floats | float) -> Linear:
        if not isinstance(other, Linear):
            return Linear(self.terms, self.constant + other)
        if other.size != self.size:
            raise ValueError(f"Cannot add vectors of {self.size} and {other.size} expressions.")
        terms = self.terms | other.terms
        for block in self.terms.keys() & other.terms.keys():
            terms[block] = self.matrix(block) + other.matrix(block)
        return Linear(terms, self.constant + other.constant)

    def __mul__(self, factor: Floats | float) -> Linear:
        scale = factor[:, None] if isinstance(factor, np.ndarray) else factor
        terms = {block: self.matrix(block) * scale for block in self.terms}
        return Linear(terms, self.constant * factor)

    def __rmatmul__(self, matrix: Matrix) -> Linear:
        if matrix.ndim == 1:
            matrix = matrix[None, :]
        terms = {b: matrix if term is None else matrix @ term for b, term in self.terms.items()}
        return Linear(terms, matrix @ self.constant)

    def __neg__(self) -> Linear:
        return self * -1.0

    def __sub__(self, other: Linear | Floats | float) -> Linear:
        return self + -other

    def __rsub__(self, other: Floats | float) -> Linear:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def sum(self) -> Linear:
        return np.ones(self.size) @ self

    def matrix(self, block: Block) -> Matrix:
        """The coefficients of one block."""
        if (term := self.terms[block]) is not None:
            return term
        return np.eye(block.size) if block.size <= 64 else sparse.eye_array(block.size)

    def slope(self, weights: Floats | int, by: Linear) -> Floats:
        """The derivative of a weighted sum of the entries, or of one entry, by a whole block."""
        (block,) = by.terms
        if block not in self.terms:
            return np.zeros(block.size)
        matrix = self.matrix(block)
        if isinstance(weights, np.ndarray):
            return weights @ matrix
        return (
            (np.arange(self.size) == weights) @ matrix
            if sparse.issparse(matrix)
            else matrix[weights]
        )

    def fixed_part(self) -> Floats:
        """The value when every variable is 0 and the parameters are as they stand."""
        return self.constant + sum(
            block.values if term is None else term @ block.values
            for block, term in self.terms.items()
            if block.values is not None
        )


def entries(expressions: list[Linear]) -> tuple[np.ndarray, np.ndarray, Floats]:
    """The row, column and value of each variable's coefficient, with the expressions stacked."""
    rows, columns, values = [np.empty(0, int)], [np.empty(0, int)], [np.empty(0)]
    first_row = 0
    for expression in expressions:
        for block, term in expression.terms.items():
            if block.values is not None:
                continue
            if term is None:
                row = column = np.arange(block.size)
                value = np.ones(block.size)
            elif isinstance(term, np.ndarray):
                row, column = np.nonzero(np.abs(term) > 1e-12)
                value = term[row, column]
            else:
                term = term.tocoo()
                row, column, value = term.row, term.col, term.data
            rows.append(row + first_row)
            columns.append(column + block.start)
            values.append(value)
        first_row += expression.size
    return np.concatenate(rows), np.concatenate(columns), np.concatenate(values)
