"""Distribution and loss factors from the bus impedance matrix (F. Li, 2011).

They describe a change in one bus's current while all other currents stay fixed. That needs no
reference, but it changes the power at every bus, so they are not marginal losses.
"""

import numpy as np

from lmpwidgets.arrays import Complexes, Floats, Ints
from lmpwidgets.errors import CaseError
from lmpwidgets.factors.ac_network import AcNetwork
from lmpwidgets.factors.losses import resistance
from lmpwidgets.factors.shift import blocks, factorise
from lmpwidgets.network.grid import Grid

_WORST_CONDITION = 1e12
_NO_CURRENT = 1e-5
_SINGULAR = (
    "Z-bus factors need line charging or shunts, and {} has too little of either: "
    "its admittance matrix is singular"
)


class ZBus:
    """Z = Y⁻¹ for the charging of `grid`, applied to the voltages of a base point."""

    def __init__(self, grid: Grid, voltage: Complexes) -> None:
        self.grid, self.voltage, self.network = grid, voltage, AcNetwork(grid)
        admittance = self.network.admittance
        self._cause = _SINGULAR.format(grid.case.name)
        self._factors = factorise(admittance, self._cause)
        self._norm = abs(admittance).sum(axis=0).max()
        self._current = admittance @ voltage
        self._centre_voltage, self._series_current = _mid_line(self.network, voltage[:, None])

    def distribution_factors(self, buses: Ints) -> Floats:
        """ρ of equation (39), branches by the given buses: MW of centre flow per MW injected.

        The extra current is in phase with the bus's own, or with its voltage if it has none.
        """
        columns, current, voltage = self._columns(buses), self._current[buses], self.voltage[buses]
        phase = np.exp(1j * np.angle(np.where(np.abs(current) < _NO_CURRENT, voltage, current)))
        voltage_change, current_change = _mid_line(self.network, columns * phase)
        flow_change = voltage_change * self._series_current.conj()
        flow_change += self._centre_voltage * current_change.conj()
        own = columns[buses, np.arange(len(buses))]
        return flow_change.real / (voltage * phase.conj() + own * phase * current.conj()).real

    def current_factors(self, buses: Ints) -> Floats:
        """The older factor (29): the real part of branch current per unit of bus current."""
        return _mid_line(self.network, self._columns(buses))[1].real

    def loss_factors(self) -> Floats:
        """LF = 2 Σ r F ρ, equation (40)."""
        slopes = 2 * resistance(self.grid) * centre_flows(self.network, self.voltage)
        return np.concatenate(
            [slopes @ self.distribution_factors(b) for b in blocks(self.grid.size)]
        )

    def _columns(self, buses: Ints) -> Complexes:
        columns = self._factors.solve(np.equal.outer(np.arange(self.grid.size), buses) + 0j)
        if not self._norm * np.abs(columns).sum(axis=0).max() < _WORST_CONDITION:
            raise CaseError(f"{self._cause}. Choose another loss method.")
        return columns


def centre_flows(network: AcNetwork, voltage: Complexes) -> Floats:
    """F: the MW in the middle of each branch. Line charging does not enter."""
    centre, current = _mid_line(network, voltage[:, None])
    return (centre * current.conj()).real[:, 0] * network.grid.base_mva


def _mid_line(network: AcNetwork, voltages: Complexes) -> tuple[Complexes, Complexes]:
    """The voltage in the middle of each branch and its series current, for each column."""
    start = voltages[network.grid.from_bus] / network.ratio[:, None]
    end = voltages[network.grid.to_bus]
    return (start + end) / 2, (start - end) * network.series[:, None]
