"""Three ways to turn an MVA rating into limits on MW (Grijalva, with its errata corrected)."""

from typing import Literal, NamedTuple

import numpy as np

from lmpwidgets.arrays import Bools, Complexes, Floats
from lmpwidgets.factors.ac_network import AcNetwork

MvaRule = Literal["ignore", "hold_q", "circle"]


class Circles(NamedTuple):
    """The circle that P + jQ into each branch end follows as its angle turns, at fixed voltages.

    Row 0 holds the from ends and row 1 the to ends, in MW and MVAr.
    """

    centre: Complexes
    radius: Floats

    @classmethod
    def at(cls, network: AcNetwork, voltage: Complexes) -> "Circles":
        grid = network.grid
        ends = np.abs(voltage[np.array([grid.from_bus, grid.to_bus])])
        centre = ends**2 * np.conj([network.y_ff, network.y_tt])
        return cls(
            centre * grid.base_mva,
            ends.prod(axis=0) * np.abs([network.y_ft, network.y_tf]) * grid.base_mva,
        )

    def crossings(self, rating: Floats) -> tuple[Complexes, Complexes]:
        """Where each circle meets |S| = rating: at the lower and the higher P. NaN if nowhere."""
        distance = np.abs(self.centre)
        with np.errstate(invalid="ignore"):
            along = (rating**2 - self.radius**2 + distance**2) / (2 * distance)
            across = np.sqrt(rating**2 - along**2) * np.where(self.centre.imag < 0, -1, 1)
            return (along + 1j * across) * self.centre / distance, (
                along - 1j * across
            ) * self.centre / distance

    def always_overloaded(self, rating: Floats) -> Bools:
        """Circles that miss the rating from outside. The others that miss it never reach it."""
        return np.abs(np.abs(self.centre) - self.radius) > rating


def mw_limits(
    network: AcNetwork, voltage: Complexes, rating: Floats, rule: MvaRule
) -> tuple[Floats, Floats, Bools]:
    """The lowest and the highest MW on each branch, and the branches that no MW can satisfy.

    "ignore" takes the rating as MW. "hold_q" keeps the MVAr of the base point, and "circle"
    keeps its two end voltages. Both ends count. A branch that is overloaded whatever its MW is
    given the plain rating.
    """
    lower, upper, hopeless = -rating, rating, np.zeros(len(rating), bool)
    if rule == "hold_q":
        q = np.abs(np.imag(network.end_flows(voltage))).max(axis=0) * network.grid.base_mva
        upper, hopeless = np.sqrt(np.maximum(rating**2 - q**2, 0)), q > rating
        lower = -upper
    elif rule == "circle":
        circles = Circles.at(network, voltage)
        low, high = (point.real for point in circles.crossings(rating))
        lower = np.fmax(np.fmax(low[0], -high[1]), -rating)
        upper = np.fmin(np.fmin(high[0], -low[1]), rating)
        hopeless = circles.always_overloaded(rating).any(axis=0) | (lower > upper)
    return np.where(hopeless, -rating, lower), np.where(hopeless, rating, upper), hopeless
