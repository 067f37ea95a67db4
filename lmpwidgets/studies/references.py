"""What changes when only the reference changes (Eldridge et al., section 3.1)."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from lmpwidgets.markets.dcopf import Losses, dcopf, loss_base
from lmpwidgets.markets.result import Result
from lmpwidgets.network.case import Case
from lmpwidgets.network.grid import Grid
from lmpwidgets.network.topology import far_apart

NamedReference = int | str
"""A bus number, or "load"."""


def sample_references(case: Case) -> list[NamedReference]:
    """Every bus of a small network, or five that lie far apart; and then "load"."""
    grid = Grid(case)
    positions = range(grid.size) if grid.size <= 7 else far_apart(grid.adjacency, grid.slack, 5)
    return [*sorted(int(grid.buses.number[position]) for position in positions), "load"]


def across_references(
    case: Case,
    losses: Losses = "ac",
    references: Iterable[Any] | None = None,
    *,
    base: Result | None = None,
    **options: Any,
) -> dict[NamedReference, Result]:
    """`dcopf` at each reference, about one base point. The options are those of `dcopf`."""
    base = None if losses == "none" else loss_base(case, losses, base)
    return {
        reference: dcopf(case, losses, base=base, reference=reference, **options)
        for reference in references or sample_references(case)
    }


def flow_distortion(results: Mapping[NamedReference, Result]) -> pd.DataFrame:
    """The flow in MW on each branch at each reference, and its `range` over the references."""
    flows = pd.DataFrame({key: result.branches["flow"] for key, result in results.items()})
    flows["range"] = flows.max(axis=1) - flows.min(axis=1)
    return flows


def kcl_mismatches(results: Mapping[NamedReference, Result]) -> pd.DataFrame:
    """The MW by which each bus fails Kirchhoff's current law at each reference."""
    return pd.DataFrame({key: result.buses["kcl_mismatch"] for key, result in results.items()})
