"""The Result that every model returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lmpwidgets.arrays import Floats, Ints
from lmpwidgets.errors import SolverError, bus_listing
from lmpwidgets.factors.base_point import BasePoint
from lmpwidgets.network.case import Case
from lmpwidgets.network.grid import Grid, limit_of

PRICE_PARTS = ("energy", "loss", "congestion", "contingency", "voltage", "area")
"""The columns of `buses` that add up to `lmp`. Every model has the first three."""

NEGLIGIBLE_PRICE = 1e-5
"""A shadow price below this, in $/MWh, is a solver's rounding."""


class Limit(NamedTuple):
    """A limit that binds, and what it does to prices."""

    name: str
    part: str
    """The part of the price that it belongs to."""
    value: float
    limit: float
    shadow_price: float
    """The saving in $/h per unit of extra room."""
    effect: Floats
    """What it adds to the price at each bus of the grid."""
    overload: float = 0.0
    branch: int = 0
    """The row of the branch that it limits, or 0."""


class Columns(NamedTuple):
    """A model's output, for the equipment in service."""

    buses: dict[str, Floats]
    branches: dict[str, Floats]
    generators: dict[str, Floats]
    dc_lines: dict[str, Floats]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Dispatch and prices, in MW, MVAr, $/h and $/MWh. docs/interface.md lists the columns.

    The tables keep the file's rows in order. Equipment that is out of service shows 0, and an
    isolated bus has no price. Read `warnings` before trusting the numbers.
    """

    model: str
    cost: float
    losses: float
    point: BasePoint
    columns: Columns
    binding: tuple[Limit, ...] = ()
    converged: bool = True
    doubts: tuple[str, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)
    """What only this model reports, such as the number of solves."""
    solve_again: Callable[[Case], Result] | None = None
    """The same model, options and base point, for another case."""

    @property
    def case(self) -> Case:
        return self.point.grid.case

    @property
    def objective(self) -> float:
        """What the model minimised: the cost, with any penalties and charges."""
        return self.details.get("objective", self.cost)

    @cached_property
    def buses(self) -> pd.DataFrame:
        case, grid = self.case, self.point.grid
        computed = _spread(self.columns.buses, grid.bus_rows, len(case.buses), np.nan)
        for name in ("kcl_mismatch", "load", "shunt", "generation"):
            computed[name] = np.nan_to_num(computed[name])
        return _frame(computed, case.buses.name, pd.Index(case.buses.number, name="bus"))

    @cached_property
    def branches(self) -> pd.DataFrame:
        table = self.case.branches
        computed = _spread(self.columns.branches, self.point.grid.branch_rows, len(table), 0.0)
        first = {"from_bus": table.from_bus, "to_bus": table.to_bus, "flow": computed["flow"]}
        columns = first | {"limit": limit_of(table.rating)} | computed
        if "limit" in computed:
            columns["limit"] = np.where(
                computed["limit"], computed["limit"], limit_of(table.rating)
            )
        return _frame(columns, table.name, _rows("branch", len(table)))

    @cached_property
    def generators(self) -> pd.DataFrame:
        table = self.case.generators
        computed = _spread(self.columns.generators, self.point.grid.generator_rows, len(table), 0.0)
        return _frame({"bus": table.bus} | computed, table.name, _rows("generator", len(table)))

    @cached_property
    def dc_lines(self) -> pd.DataFrame:
        table = self.case.dc_lines
        computed = _spread(self.columns.dc_lines, self.point.grid.dc_line_rows, len(table), 0.0)
        columns = {"from_bus": table.from_bus, "to_bus": table.to_bus} | computed
        return pd.DataFrame(columns, _rows("dc_line", len(table)))

    @cached_property
    def limits(self) -> pd.DataFrame:
        """The limits that bind, by name."""
        frame = pd.DataFrame(self.binding, columns=Limit._fields).drop(columns="effect")
        return frame.set_index("name")

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a reader should know about these numbers, in plain sentences."""
        negative = self.point.grid.buses.number[self.columns.buses["lmp"] < -1e-4]
        explanation = (
            f"The price is negative at {bus_listing(negative)}: more load there would lower the "
            "total cost, because it would ease a binding limit or use output offered below 0."
        )
        return (*self.doubts, *[explanation] * bool(len(negative)), *self.case.notes)

    def doubted(self, *doubts: str, converged: bool = True) -> Result:
        """A copy that carries more warnings."""
        return replace(self, doubts=self.doubts + doubts, converged=self.converged and converged)

    def __repr__(self) -> str:
        prices = self.columns.buses["lmp"]
        summary = (
            f"<Result of {self.model} on {self.case.name}{'' if self.converged else ', NOT CONVERGED'}"
            f": {self.cost:,.2f} $/h, {self.losses:,.2f} MW lost, "
            f"prices {prices.min():,.2f} to {prices.max():,.2f} $/MWh>"
        )
        return "\n".join([summary, *self.warnings])


def require_converged(result: Result) -> Result:
    """Refuse to go on with the last iterate of a solve that did not converge."""
    if not result.converged:
        raise SolverError(next(text for text in result.doubts if text.startswith("Not converged")))
    return result


def dc_line_columns(grid: Grid, sent: Floats) -> dict[str, Floats]:
    """The MW that each DC line takes, and the MW that it delivers."""
    lines = grid.dc_lines
    return {"flow": sent, "delivered": sent * (1 - lines.loss_rate) - lines.loss_fixed}


def dc_line_losses(grid: Grid, sent: Floats) -> float:
    return float(sent @ grid.dc_lines.loss_rate + grid.dc_lines.loss_fixed.sum())


def _spread(columns: dict[str, Floats], rows: Ints, size: int, fill: float) -> dict[str, Any]:
    """Put each value back in its row of the file."""
    spread = {}
    for name, values in columns.items():
        spread[name] = np.full(size, fill if values.dtype == float else 0, values.dtype)
        spread[name][rows] = values + values.dtype.type(0)  # adding 0 turns −0.0 into 0.0
    return spread


def _rows(name: str, count: int) -> pd.Index:
    return pd.RangeIndex(1, count + 1, name=name)


def _frame(columns: dict[str, Any], names: np.ndarray, index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(columns | ({"name": names} if names.any() else {}), index)
