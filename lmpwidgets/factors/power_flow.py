"""The AC power flow, by Newton's method."""

from typing import Any

import numpy as np
from scipy import sparse

from lmpwidgets.arrays import Complexes, Floats, Matrix
from lmpwidgets.errors import CaseError, SolverError
from lmpwidgets.factors.ac_network import AcNetwork, phasors
from lmpwidgets.factors.shift import factorise
from lmpwidgets.network.equipment import LOAD_BUS
from lmpwidgets.network.grid import Grid

_TOLERANCE = 1e-10
_MAX_STEPS = 25


class PowerFlow:
    """The equations that hold when voltage set points and all outputs but the slack's are given.

    The state is every angle, then every magnitude. The equations are every active balance,
    then every reactive one. `unknown` picks the same positions from both: all angles but the
    slack's, and the magnitudes of the buses where no generator holds the voltage. Reactive
    limits are not enforced.
    """

    def __init__(self, grid: Grid, only_slack_holds: bool = False) -> None:
        self.grid, self.network = grid, AcNetwork(grid)
        sources = ~grid.generators.is_load
        if not sources.any():
            raise CaseError(f"{grid.case.name} has no running generator. Switch one on.")
        buses = grid.generator_bus[sources]
        self.slack = grid.slack if grid.slack in buses else int(buses[0])
        self.holds_voltage = np.isin(np.arange(grid.size), buses) & (grid.buses.kind != LOAD_BUS)
        self.holds_voltage &= not only_slack_holds
        self.holds_voltage[self.slack] = True
        self.set_point = np.where(grid.buses.vm > 0, grid.buses.vm, 1.0)
        held = self.holds_voltage[buses]
        self.set_point[buses[held]] = grid.generators.v_set[sources][held]
        self.unknown = np.flatnonzero(
            np.r_[np.arange(grid.size) != self.slack, ~self.holds_voltage]
        )

    def solve(self, injection: Complexes, start: Complexes | None = None) -> Complexes:
        """The voltages at which each bus injects this much, in MW + j MVAr.

        `start` is a first guess, and its magnitudes stand where the voltage is held.
        """
        grid = self.grid
        if start is None:
            start = phasors(self.set_point, np.radians(grid.buses.va))
        state = np.r_[np.angle(start), np.abs(start)]
        # A mismatch cannot be computed more finely than rounding in the largest admittance.
        tolerance = max(_TOLERANCE, 1e-14 * np.abs(self.network.series).max(initial=0))
        for _ in range(_MAX_STEPS):
            voltage = phasors(state[grid.size :], state[: grid.size])
            mismatch = stacked(self.network.injections(voltage) - injection / grid.base_mva)
            worst = np.abs(mismatch[self.unknown]).max(initial=0)
            if worst < tolerance:
                return voltage
            if not worst < 1e8 or not voltage.all():
                break
            try:
                state[self.unknown] -= self.factors(voltage).solve(mismatch[self.unknown])
            except CaseError:
                break
        raise SolverError(
            f"The AC power flow of {grid.case.name} did not converge. "
            "The network may be unable to carry this load at these voltages."
        )

    def jacobian(self, voltage: Complexes) -> Matrix:
        """The derivative of every balance by the whole state."""
        derivatives = self.network.injection_derivatives(voltage)
        return sparse.vstack([derivatives.real, derivatives.imag], format="csr")

    def factors(self, voltage: Complexes) -> Any:
        """The LU factors of J, the Jacobian of the unknowns."""
        square = self.jacobian(voltage)[self.unknown][:, self.unknown]
        return factorise(square, "The voltages are at the point of collapse")


def stacked(power: Complexes) -> Floats:
    """The active parts, then the reactive parts."""
    return np.concatenate([power.real, power.imag])
