"""What is asked of a solver, and what it answers, as plain arrays."""

from dataclasses import dataclass, field

import numpy as np

from lmpwidgets.arrays import Bools, Floats, Matrix


@dataclass(frozen=True, eq=False)
class Cones:
    """Second-order cones: in each run of `sizes`, entry 0 of A x + b is the norm's upper bound."""

    matrix: Matrix
    constant: Floats
    sizes: list[int]


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise cost · x + ½ xᵀ hessian x, with x and `matrix` x within their bounds."""

    cost: Floats
    hessian: Matrix | None
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    cones: Cones | None = None


@dataclass(frozen=True, eq=False)
class Answer:
    """`marginals` is the rise in cost per unit rise of each row's bounds, for every solver."""

    values: Floats
    marginals: Floats
    cone_duals: Floats = field(default_factory=lambda: np.empty(0))


class Infeasible(Exception):
    """No point meets the constraints. The caller explains why, in the market's terms."""
