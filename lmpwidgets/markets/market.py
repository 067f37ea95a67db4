"""What all convex markets share: a program, limits that are added when needed, and a verdict."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

import numpy as np

from lmpwidgets.arrays import Floats, Ints
from lmpwidgets.markets.result import NEGLIGIBLE_PRICE, Limit
from lmpwidgets.markets.shortfall import Violation, conflict_error, imbalance_error
from lmpwidgets.network.grid import Grid
from lmpwidgets.solvers.linear import Linear
from lmpwidgets.solvers.problem import Infeasible
from lmpwidgets.solvers.program import Program, Rows, Solution

TOLERANCE = 1e-6
"""By how many MW a limit must be passed before it counts as violated."""


class Tag(NamedTuple):
    """What one limit row stands for."""

    name: str
    part: str = "congestion"
    branch: int = 0
    unit: str = "MW"


@dataclass(frozen=True, eq=False)
class LimitRows:
    """`rows` bound `quantity`, after any overload that a penalty has paid for."""

    quantity: Linear
    rows: Rows
    tags: list[Tag]

    def excess(self, solution: Solution) -> Floats:
        value = solution.value(self.quantity)
        return np.maximum(np.maximum(value - self.rows.upper, self.rows.lower - value), 0)


class Market:
    """A formulation adds its equations to `program`, and registers a screen for each kind of limit.

    Few limits ever bind, so none is written down at first. After each solve, every screen adds
    the rows that the solution violates, until none has anything to add.
    """

    def __init__(self, grid: Grid, demand: Floats) -> None:
        self.grid = grid
        self.program = Program()
        self.demand = self.program.parameters(demand)
        self.screens: list[Callable[[Solution], bool]] = []
        self.limits: list[LimitRows] = []
        self.balances: list[Rows] = []

    def require_balance(self, surplus: Linear) -> Rows:
        """Require supply less demand to be 0. In a diagnosis it gives way after every limit."""
        self.balances.append(self.program.require(surplus, 0, 0, reluctance=1e4))
        return self.balances[-1]

    def add_limits(
        self,
        quantity: Linear,
        lower: Floats | float,
        upper: Floats | float,
        tags: list[Tag],
        overload: Linear | None = None,
    ) -> None:
        """Keep the quantity within bounds, but for `overload`, which the caller has priced."""
        bounded = quantity if overload is None else quantity - overload
        rows = self.program.require(bounded, lower, upper, reluctance=1.0)
        self.limits.append(LimitRows(quantity, rows, tags))

    def solve(self) -> Solution:
        """The cheapest dispatch within all limits, or an InfeasibleError that says why not."""
        try:
            return self._screened(self.program.solve)
        except Infeasible:
            self._explain_infeasibility()

    def binding(self, solution: Solution, sink: Floats) -> tuple[Limit, ...]:
        """The limits with a shadow price. Each effect is measured from the buses in `sink`."""
        found = []
        for limits in self.limits:
            marginal, value = solution.marginal(limits.rows), solution.value(limits.quantity)
            bound = np.where(marginal < 0, limits.rows.upper, limits.rows.lower)
            excess = limits.excess(solution)
            for i in np.flatnonzero(np.abs(marginal) > NEGLIGIBLE_PRICE):
                per_demand = limits.quantity.row(i, self.demand)
                effect = -marginal[i] * (per_demand - per_demand @ sink)
                name, part, branch, _ = limits.tags[i]
                overload = excess[i] if excess[i] > 10 * TOLERANCE else 0.0
                shadow_price = abs(marginal[i])
                found.append(
                    Limit(name, part, value[i], bound[i], shadow_price, effect, overload, branch)
                )
        return tuple(found)

    def _screened(self, solve: Callable[[], Solution]) -> Solution:
        while True:
            solution = solve()
            if not any(screen(solution) for screen in self.screens):
                return solution

    def _explain_infeasibility(self) -> NoReturn:
        try:
            closest = self._screened(self.program.solve_relaxed)
        except Infeasible:
            raise conflict_error([]) from None
        short = -sum(closest.value(rows.expression).sum() for rows in self.balances)
        if abs(short) > TOLERANCE:
            raise imbalance_error(short) from None
        violations = []
        for limits in self.limits:
            value, rows = closest.value(limits.rows.expression), limits.rows
            excess = np.maximum(value - rows.upper, rows.lower - value)
            violations += [
                Violation(f"the limit of {tag.name}", amount, tag.unit)
                for tag, amount in zip(limits.tags, excess, strict=True)
                if amount > TOLERANCE
            ]
        raise conflict_error(violations) from None


def most_violated(excess: Floats, most: int = 100) -> Ints:
    """The positions of the largest violations. Relieving these relieves most of the others."""
    violated = np.flatnonzero(excess > TOLERANCE)
    return np.sort(violated[np.argsort(-excess[violated], kind="stable")[:most]])


def branch_shadow_prices(
    grid: Grid, binding: tuple[Limit, ...], part: str = "congestion"
) -> Floats:
    """The shadow prices of one part's limits, added up by branch."""
    prices = np.zeros(len(grid.case.branches) + 1)
    for limit in binding:
        if limit.part == part:
            prices[limit.branch] += limit.shadow_price
    return prices[grid.branch_rows + 1]
