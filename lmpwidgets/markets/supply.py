"""The generators and DC lines of a convex market, with their offers."""

import numpy as np

from lmpwidgets.arrays import Floats
from lmpwidgets.factors.shift import selection
from lmpwidgets.network.grid import Grid
from lmpwidgets.network.offers import Offers
from lmpwidgets.solvers.linear import Linear
from lmpwidgets.solvers.program import Program


class Supply:
    """`p` and `sent` are the MW of each generator and DC line; `injection` adds them up by bus."""

    def __init__(self, program: Program, grid: Grid) -> None:
        self.program, self.grid = program, grid
        generators, lines = grid.generators, grid.dc_lines
        self.p = program.variables(len(generators), generators.p_min, generators.p_max)
        self.sent = program.variables(len(lines), lines.p_min, lines.p_max)
        self.injection = grid.placement(grid.generator_bus) @ self.p
        if len(lines):
            self.injection += grid.dc_line_injection(self.sent)

    def add_costs(self) -> None:
        add_offers(self.program, self.p, self.grid.offers)
        if len(self.grid.dc_lines):
            add_offers(self.program, self.sent, self.grid.dc_line_offers)

    def add_reactive(self) -> tuple[Linear, Linear]:
        """Add the reactive outputs and their cost. Returns them by generator, and by bus."""
        program, grid, units, lines = self.program, self.grid, self.grid.generators, self.grid.dc_lines
        q = program.variables(len(units), units.q_min, units.q_max)
        add_offers(program, q, grid.reactive_offers)
        for rows, slope, lower, upper in units.reactive_rules():
            pick = selection(rows, len(units))
            program.require(pick @ q - slope * (pick @ self.p), lower, upper)
        by_bus = grid.placement(grid.generator_bus) @ q
        if len(lines):
            by_bus += grid.placement(grid.dc_from) @ program.variables(len(lines), lines.q_from_min, lines.q_from_max)
            by_bus += grid.placement(grid.dc_to) @ program.variables(len(lines), lines.q_to_min, lines.q_to_max)
        return q, by_bus


def add_offers(program: Program, output: Linear, offers: Offers) -> None:
    """Add the offers' cost to the objective. A piecewise cost lies above each of its lines."""
    program.add_cost(offers.linear @ output)
    program.add_squares(output, offers.quadratic)
    if len(offers.piecewise):
        units, owner, slope, intercept = offers.segments()
        cost = program.variables(len(units))
        lines = slope * (selection(units[owner], output.size) @ output) + intercept
        program.require(selection(owner, len(units)) @ cost - lines, lower=0)
        program.add_cost(cost)


def offer_cost(grid: Grid, p: Floats, sent: Floats, q: Floats | None = None) -> float:
    """What a dispatch costs in $/h, or NaN if the case has no offers."""
    if grid.case.offers is None:
        return np.nan
    cost = grid.offers.cost(p).sum()
    if len(sent):
        cost += grid.dc_line_offers.cost(sent).sum()
    return float(cost if q is None else cost + grid.reactive_offers.cost(q).sum())
