"""The AC equations of a network, and their derivatives, in per unit."""

from functools import cached_property

import numpy as np
from scipy import sparse

from lmpwidgets.arrays import Complexes, Floats, Ints, Matrix
from lmpwidgets.network.grid import Grid


class AcNetwork:
    """Each branch is a π section behind an ideal transformer at its from end.

    The current into its from end is `y_ff` V_from + `y_ft` V_to, and likewise at its to end.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.series = 1 / (grid.branches.r + 1j * grid.branches.x)
        self.ratio = grid.tap * np.exp(1j * grid.shift)
        self.y_tt = self.series + 0.5j * grid.branches.charging
        self.y_ff = self.y_tt / grid.tap**2
        self.y_ft = -self.series / self.ratio.conj()
        self.y_tf = -self.series / self.ratio
        self.shunt = (grid.buses.g_shunt + 1j * grid.buses.b_shunt) / grid.base_mva

    @cached_property
    def _end_admittances(self) -> tuple[Matrix, Matrix]:
        matrix = self.grid.branch_matrix
        return matrix(self.y_ff, self.y_ft), matrix(self.y_tf, self.y_tt)

    @cached_property
    def admittance(self) -> Matrix:
        """Y, buses by buses."""
        grid, (at_from, at_to) = self.grid, self._end_admittances
        branches = grid.placement(grid.from_bus) @ at_from + grid.placement(grid.to_bus) @ at_to
        return sparse.csr_array(branches + sparse.diags_array(self.shunt))

    def injections(self, voltage: Complexes) -> Complexes:
        """The complex power that each bus feeds to its branches and its shunt."""
        return voltage * np.conj(self.admittance @ voltage)

    def end_flows(self, voltage: Complexes) -> tuple[Complexes, Complexes]:
        """The complex power into each branch at its from end, and at its to end."""
        start, end = voltage[self.grid.from_bus], voltage[self.grid.to_bus]
        return (
            start * np.conj(self.y_ff * start + self.y_ft * end),
            end * np.conj(self.y_tf * start + self.y_tt * end),
        )

    def injection_derivatives(self, voltage: Complexes) -> Matrix:
        """The derivative of `injections` by every angle, then by every magnitude."""
        return self._derivatives(self.admittance, np.arange(self.grid.size), voltage)

    def end_flow_derivatives(self, voltage: Complexes) -> tuple[Matrix, Matrix]:
        """The derivatives of `end_flows` by every angle, then by every magnitude."""
        at_from, at_to = self._end_admittances
        return (
            self._derivatives(at_from, self.grid.from_bus, voltage),
            self._derivatives(at_to, self.grid.to_bus, voltage),
        )

    def _derivatives(self, admittance: Matrix, buses: Ints, voltage: Complexes) -> Matrix:
        """For S = V[buses] conj(admittance V), the product rule in polar coordinates."""
        terms = admittance.tocoo()
        rows = np.r_[np.arange(len(buses)), terms.row]
        columns = np.r_[buses, terms.col]
        own = voltage[buses] * np.conj(admittance @ voltage)
        others = voltage[buses[terms.row]] * np.conj(terms.data * voltage[terms.col])
        by_angle = 1j * np.r_[own, -others]
        by_magnitude = np.r_[own, others] / np.abs(voltage[columns])
        size = self.grid.size
        return sparse.csr_array(
            (np.r_[by_angle, by_magnitude], (np.r_[rows, rows], np.r_[columns, columns + size])),
            (len(buses), 2 * size),
        )


def phasors(magnitude: Floats, angle: Floats) -> Complexes:
    """Complex voltages from magnitudes and angles in radians."""
    return magnitude * np.exp(1j * angle)
