"""What each unit asks to be paid for its output."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from lmpwidgets.arrays import Floats, Ints, Objects
from lmpwidgets.errors import CaseError
from lmpwidgets.network.table import Table, column

Point = tuple[float, float]


class Segments(NamedTuple):
    """The straight pieces of the piecewise offers. A unit's cost is the highest of its lines."""

    units: Ints
    """The rows that have a piecewise offer."""
    owner: Ints
    """For each piece, its position in `units`."""
    slope: Floats
    intercept: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Offers(Table):
    """Cost in $/h at p MW: quadratic × p² + linear × p + constant, plus a piecewise curve.

    `points` holds the curve's (MW, $/h) corners, or nothing. An offer is one kind or the other.
    `startup` and `shutdown` are kept for the file's sake; no model commits units.
    """

    linear: Floats = column()
    quadratic: Floats = column(0.0)
    constant: Floats = column(0.0)
    points: Objects = column((), object)
    startup: Floats = column(0.0)
    shutdown: Floats = column(0.0)

    @property
    def piecewise(self) -> Ints:
        """The rows that have corner points."""
        return np.flatnonzero(self.points.astype(bool))

    def segments(self) -> Segments:
        """The lines along the underside of each curve, which irons out rounding noise."""
        units = self.piecewise
        pieces = []
        for owner, unit in enumerate(units):
            p, cost = lower_hull(self.points[unit]).T
            slope = np.diff(cost) / np.diff(p)
            pieces.append(np.c_[np.full(len(slope), owner), slope, cost[:-1] - slope * p[:-1]])
        owners, slopes, intercepts = np.vstack([np.empty((0, 3)), *pieces]).T
        return Segments(units, owners.astype(np.int64), slopes, intercepts)

    def cost(self, p: Floats) -> Floats:
        """Each unit's cost in $/h at the outputs `p`."""
        cost = (self.quadratic * p + self.linear) * p + self.constant
        if len(self.piecewise):
            units, owner, slope, intercept = self.segments()
            highest = np.full(len(units), -np.inf)
            np.maximum.at(highest, owner, slope * p[units][owner] + intercept)
            cost[units] += highest
        return cost

    def scaled(self, factors: Floats) -> Self:
        """Each offer multiplied by its factor."""
        points = [
            tuple((p, float(cost * factor)) for p, cost in curve)
            for curve, factor in zip(self.points, factors, strict=True)
        ]
        return replace(
            self,
            linear=self.linear * factors,
            quadratic=self.quadratic * factors,
            constant=self.constant * factors,
            points=np.fromiter(points, object, len(points)),
        )


def lower_hull(points: Sequence[Point]) -> Floats:
    """The corners that a string pulled tight under the points would touch, left to right."""
    hull: list[Point] = []
    for p, cost in points:
        while len(hull) > 1:
            (p0, cost0), (p1, cost1) = hull[-2:]
            if (cost1 - cost0) * (p - p0) < (cost - cost0) * (p1 - p0):
                break
            hull.pop()
        hull.append((p, cost))
    return np.array(hull)


def format_points(points: Sequence[Point]) -> str:
    """Corner points as text: "0:0 50:500"."""
    return " ".join(":".join(repr(float(v)).removesuffix(".0") for v in point) for point in points)


def parse_points(text: str) -> tuple[Point, ...]:
    """The reverse of `format_points`. Semicolons may separate the points."""
    if re.search(r"[1-9],\d{3}\b", text):
        raise CaseError(f'A comma in "{text:.40}" could mark decimals or thousands. Use a point.')
    pairs = [
        pair.strip(",").replace(",", ".").split(":") for pair in text.replace(";", " ").split()
    ]
    try:
        return tuple((float(p), float(cost)) for p, cost in pairs)
    except ValueError:
        raise CaseError(f'"{text:.40}" is not a list of MW:cost points, like 0:0 50:500.') from None
