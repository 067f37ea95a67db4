"""The reference: where the MW that balances any injection is taken out."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Literal

import numpy as np

from lmpwidgets.arrays import Floats
from lmpwidgets.errors import CaseError
from lmpwidgets.network.grid import Grid

Reference = int | Literal["load"] | Mapping[int, float] | None
"""A bus number, "load", {bus: weight}, or None for the file's slack."""


def reference_weights(grid: Grid, reference: Reference) -> Floats:
    """W: one weight for each bus, summing to 1."""
    if isinstance(reference, str) and reference == "load":
        return load_shares(grid.buses.p_load)
    weights = np.zeros(grid.size)
    if reference is None:
        weights[grid.slack] = 1
    elif isinstance(reference, Integral):
        weights[grid.bus_position(int(reference))] = 1
    elif isinstance(reference, Mapping):
        for bus, weight in reference.items():
            if not isinstance(weight, Real) or not np.isfinite(float(weight)):
                raise CaseError(f"The weight of bus {bus} is {weight!r}. Give a finite number.")
            weights[grid.bus_position(bus)] = weight
    else:
        raise CaseError(f'Give a bus number, "load" or {{bus: weight}}, not {reference!r}.')
    if weights.sum() <= 0:
        raise CaseError("The bus weights must add up to more than 0.")
    return weights / weights.sum()


def load_shares(load: Floats) -> Floats:
    """Each bus's share of the load, or equal shares if there is no net load."""
    total = load.sum()
    return load / total if total > 0 else np.full(len(load), 1 / len(load))
