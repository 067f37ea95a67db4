"""The network diagram: flow arrows, price colours, binding lines and the KCL mismatch."""

import html
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmpwidgets.arrays import Floats
from lmpwidgets.markets.result import Result
from lmpwidgets.views import svg
from lmpwidgets.views.layout import HEIGHT, WIDTH, layout_of
from lmpwidgets.views.palette import BLUE, SKY, VERMILION, levels, model_name, ramp_colours
from lmpwidgets.views.panel import Panel, Picture
from lmpwidgets.views.text import number

_MISMATCH, _WIRE = "#b0247f", "#7d8896"
_HALO = 'stroke="#fff" stroke-width="3" paint-order="stroke" pointer-events="none"'
_VISIBLE_MW = 0.005


def network_view(
    result: Result, marked: int | None = None, mark: str = "reference", **options: Any
) -> Panel:
    """The diagram of a result, with the bus `marked` ringed and described as `mark`."""
    lmp = result.buses["lmp"]
    sentence = (
        f"Cost {number(result.cost)} $/h, losses {number(result.losses)} MW. "
        + (
            f"Every bus pays {number(lmp.min())} $/MWh."
            if lmp.max() - lmp.min() < 0.005
            else f"Prices run from {number(lmp.min())} at bus {lmp.idxmin()} to "
            f"{number(lmp.max())} $/MWh at bus {lmp.idxmax()}."
        )
        if lmp.notna().any()
        else f"Losses {number(result.losses)} MW. Only a least-cost dispatch has prices."
    )
    if result.binding:
        names = list(dict.fromkeys(limit.name for limit in result.binding))
        more = f"; and {len(names) - 2} more" * (len(names) > 2)
        sentence += f" At its limit: {'; '.join(names[:2])}{more}."
    title = f"{result.case.name}: {model_name(result.model)}"
    picture = Diagram(result, marked, mark, **options).picture()
    return Panel(title, sentence, pictures=[picture], warnings=result.warnings)


@dataclass
class Diagram:
    """Draws one result. `flows` and `limits` replace its own, and `clicks` is "bus" or "branch"."""

    result: Result
    marked: int | None = None
    mark: str = "reference"
    clicks: str = "bus"
    marked_branch: int | None = None
    flows: Floats | None = None
    limits: Floats | None = None
    tripped: int | None = None
    contour: bool = False
    price_range: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        case, lmp = self.result.case, self.result.buses["lmp"].to_numpy()
        dearest = int(np.nan_to_num(lmp, nan=-np.inf).argmax())
        self.focus = dearest if self.marked is None else case.bus_row(self.marked)
        if self.marked_branch:
            self.focus = case.bus_row(case.branches.from_bus[self.marked_branch - 1])
        self.layout = layout_of(case, self.focus)
        priced = lmp[np.isfinite(lmp)] if np.isfinite(lmp).any() else np.zeros(1)
        self.low, self.high = map(float, self.price_range or (priced.min(), priced.max()))

    def picture(self) -> Picture:
        case, shown = self.result.case, len(self.layout.buses)
        network = "".join([*self._contour(), *self._branches(), *self._dc_lines(), *self._buses()])
        key = f"{shown}-{len(self.layout.branches)}-{self.layout.buses.sum()}"
        parts = [
            f'<svg width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}" '
            f'data-zoom="{key}">{network}</svg>',
            *self._legend(),
        ]
        if shown < len(case.buses):
            note = f"The {shown} buses nearest to bus {case.buses.number[self.focus]}"
            parts.append(svg.text(4, 12, f"{note}, of {len(case.buses):,}", "start", _HALO))
        title = f"Network diagram of {case.name}"
        return Picture(title, svg.document(title, WIDTH, HEIGHT + 62, parts))

    def _contour(self) -> Iterator[str]:
        prices = self.result.buses["lmp"].to_numpy()[self.layout.buses]
        if self.contour and (priced := np.isfinite(prices)).any():
            x, y = np.meshgrid(np.arange(2.5, WIDTH, 5), np.arange(2.5, HEIGHT, 5))
            surface = contour(self.layout.xy[priced], prices[priced], np.stack([x, y], axis=-1))
            image = svg.raster(
                levels(surface, self.low, self.high), 0, 0, WIDTH, HEIGHT, smooth=True
            )
            yield f'<g opacity=".85">{image}</g>'

    def _branches(self) -> Iterator[str]:
        layout, table = self.layout, self.result.branches
        all_flows = table["flow"].to_numpy() if self.flows is None else self.flows
        flows, limits = all_flows[layout.branches], table["limit"].to_numpy()[layout.branches]
        if self.limits is not None:
            limits = self.limits[layout.branches]
        if self.flows is None:
            binding = np.isin(layout.branches + 1, [limit.branch for limit in self.result.binding])
        else:
            binding = np.abs(flows) > limits - 1e-3
        closed = np.isin(layout.branches, self.result.point.grid.branch_rows)
        closed &= layout.branches + 1 != self.tripped
        starts, ends = self._side_by_side()
        weight = np.sqrt(np.abs(flows) / max(np.abs(flows).max(initial=0), 1e-9))
        widths = layout.radius * (0.07 + 0.17 * weight) + 0.3 + 1.2 * binding
        along = (ends - starts) / np.maximum(np.hypot(*(ends - starts).T), 1e-9)[:, None]
        tips = along * (np.sign(flows) * (1.2 * widths + 1.6))[:, None]
        middles = starts + (ends - starts) * layout.clear_spots[:, None]
        numbers = np.column_stack([starts, ends, middles, tips, widths]).round(1).tolist()
        # Labels go on the upper side, or for parallel branches, on the outer side.
        sides = along[:, ::-1] * [1, -1] * np.where(along[:, :1] > 0, 1, -1)
        sides *= np.where(((starts - layout.xy[layout.starts]) * sides).sum(axis=1) < -0.1, -1, 1)[
            :, None
        ]
        labels = []
        for i, (x1, y1, x2, y2, x, y, dx, dy, width) in enumerate(numbers):
            row, flow = int(layout.branches[i]) + 1, float(flows[i])
            colour = VERMILION if binding[i] else "#fff" if self.contour else _WIRE
            tip = f"{self.result.case.branch_label(row)}: " + (
                f"{abs(flow):,.2f} MW, limit {number(float(limits[i]), 0)}" if closed[i] else "open"
            )
            path = f"M{x1} {y1}L{x2} {y2}"
            if row == self.marked_branch:
                yield f'<path d="{path}" stroke="{SKY}" stroke-width="{width + 7}" opacity=".6"/>'
            if closed[i] and abs(flow) > _VISIBLE_MW:
                path += f"M{x + dx:.1f} {y + dy:.1f}l{-dx - dy * 0.6:.1f} {dx * 0.6 - dy:.1f}"
                path += f"l{dy * 1.2:.1f} {-dx * 1.2:.1f}z"
            drawn = f'<path d="{path}" stroke="{colour}" fill="{colour}" stroke-width="{width}"'
            drawn += ">" if closed[i] else ' stroke-dasharray="4 4">'
            if self.clicks == "branch":
                yield (
                    f'<g {_button("branch", row, i == 0)}>{drawn}</path><path d="{path}" '
                    f'stroke="transparent" fill="none" stroke-width="{layout.radius}"/><title>'
                    f"{tip}</title></g>"
                )
            else:
                yield f"{drawn}<title>{tip}</title></path>"
            if len(numbers) <= 12:
                words = number(abs(flow), 1) if closed[i] else "open"
                side_x, side_y = sides[i]
                anchor = "middle" if abs(side_x) < 0.4 else "start" if side_x > 0 else "end"
                labels.append(svg.text(x + 12 * side_x, y + 4 + 15 * side_y, words, anchor, _HALO))
        yield from labels

    def _side_by_side(self) -> tuple[Floats, Floats]:
        """The ends of each branch, with parallel branches moved apart."""
        layout, seen = self.layout, Counter[tuple[int, int]]()
        pairs = np.sort(np.column_stack([layout.starts, layout.ends]), axis=1)
        lanes = []
        for first, second in pairs.tolist():
            lanes.append(seen[first, second])
            seen[first, second] += 1
        lane = np.array(lanes) - (np.array([seen[a, b] for a, b in pairs.tolist()]) - 1) / 2
        along = layout.xy[pairs[:, 1]] - layout.xy[pairs[:, 0]]
        across = along[:, ::-1] * [1, -1] / np.maximum(np.hypot(*along.T), 1e-9)[:, None]
        offset = across * (lane * layout.radius * 0.9)[:, None]
        return layout.xy[layout.starts] + offset, layout.xy[layout.ends] + offset

    def _dc_lines(self) -> Iterator[str]:
        case = self.result.case
        if not len(case.dc_lines):
            return
        place = dict(zip(case.buses.number[self.layout.buses], self.layout.xy, strict=True))
        for line in self.result.dc_lines.itertuples():
            if line.from_bus in place and line.to_bus in place:
                (x1, y1), (x2, y2) = place[line.from_bus], place[line.to_bus]
                yield (
                    f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{BLUE}" '
                    f'stroke-width="2" stroke-dasharray="8 3"><title>DC line {line.from_bus}–'
                    f"{line.to_bus}: {line.flow:,.2f} MW</title></path>"
                )

    def _buses(self) -> Iterator[str]:
        layout, case, r = self.layout, self.result.case, round(self.layout.radius, 1)
        table = self.result.buses
        lmp, mismatch, load, generation = (
            table[name].to_numpy()[layout.buses].tolist()
            for name in ("lmp", "kcl_mismatch", "load", "generation")
        )
        level = levels(np.nan_to_num(lmp, nan=self.low), self.low, self.high)
        level[np.isnan(lmp)] = 1  # a bus without a price is white, and needs a dark number
        hosts = set(self.result.point.grid.generators.bus.tolist())
        numbers, names = case.buses.number[layout.buses].tolist(), case.buses.name[layout.buses]
        largest, labels = max(map(abs, mismatch)), []
        first = numbers.index(self.marked) if self.marked in numbers else 0
        for i, ((x, y), fill) in enumerate(
            zip(layout.xy.round(1).tolist(), ramp_colours(level), strict=True)
        ):
            bus = numbers[i]
            tip = html.escape(
                f"Bus {bus}{f' ({names[i]})' if names[i] else ''}: {number(lmp[i])} $/MWh, "
                f"load {load[i]:,.1f} MW, generation {generation[i]:z,.1f} MW"
            )
            corner = r / 5 if bus in hosts else r
            shape = (
                f'<rect x="{-r}" y="{-r}" width="{2 * r}" height="{2 * r}" rx="{corner:.1f}" '
                f'fill="{"#fff" if np.isnan(lmp[i]) else fill}" stroke="#1c2430" '
                'stroke-width=".5"/>'
                f'<text dy=".35em" font-size="{r * min(0.95, 3 / len(str(bus))):.1f}" '
                f'text-anchor="middle" fill="{"#fff" if level[i] < 0.55 else "#000"}">{bus}</text>'
            )
            if abs(mismatch[i]) > _VISIBLE_MW:
                thickness = 0.5 + 3 * abs(mismatch[i]) / largest
                shape += _ring(1.42 * r + thickness / 2, _MISMATCH, thickness)
                if abs(mismatch[i]) > largest / 2 and (len(numbers) <= 9 or bus == self.marked):
                    words, style = f"{number(mismatch[i])} MW", f'fill="{_MISMATCH}" {_HALO}'
                    labels.append(
                        svg.text(
                            min(max(x, 34), WIDTH - 34),
                            max(y - 1.42 * r - 11, 10),
                            words,
                            attributes=style,
                        )
                    )
            if bus == self.marked:
                shape += _ring(1.42 * r + 6, BLUE, 2)
            button = _button("bus", bus, i == first) if self.clicks == "bus" else ""
            yield f'<g transform="translate({x} {y})" {button}>{shape}<title>{tip}</title></g>'
            if len(numbers) <= 30 and not np.isnan(lmp[i]):
                below = 1.42 * r + 18 if bus == self.marked else 1.2 * r + 11
                labels.append(
                    _plate(x, y + below, number(lmp[i]), 13 if len(numbers) <= 14 else 10)
                )
        yield from labels

    def _legend(self) -> Iterator[str]:
        top = HEIGHT + 6
        if self.result.buses["lmp"].notna().any():
            yield svg.colour_key(64, top, 220, self.low, self.high, "$/MWh")
        line = '<path d="M-8 0H8" stroke="{}" stroke-width="{}"/>'
        square = '<rect x="-6" y="-6" width="12" height="12" rx="2" fill="none" stroke="#1c2430"/>'
        entries = [
            (square, "has a generator"),
            (line.format(_WIRE, 2), "flow, MW"),
            (
                line.format(VERMILION, 4),
                "at its limit" if self.flows is None else "at or over its limit",
            ),
        ]
        if self.marked is not None:
            entries.append((_ring(6, BLUE, 2), self.mark))
        if self.result.buses["kcl_mismatch"].abs().max() > _VISIBLE_MW:
            entries.append((_ring(6, _MISMATCH, 3), "KCL mismatch"))
        for i, (symbol, meaning) in enumerate(entries):
            x, y = 24 + 140 * (i % 3), top + 26 + 18 * (i // 3)
            yield (
                f'<g transform="translate({x} {y})">{symbol}{svg.text(13, 4, meaning, "start")}</g>'
            )


def contour(places: Floats, values: Floats, at: Floats) -> Floats:
    """Inverse-distance weighting: each value at its own place, and within their range elsewhere."""
    squared = ((at[..., None, :] - places) ** 2).sum(axis=-1)
    weights = 1 / (squared + 1e-12) ** 2
    return weights @ values / weights.sum(axis=-1)


def _plate(x: float, y: float, words: str, size: int) -> str:
    """A label on a white ground, which hides any line behind it."""
    width = 0.68 * size * len(words)
    ground = (
        f'<rect x="{x - width / 2:.1f}" y="{y - 0.85 * size:.1f}" width="{width:.1f}" '
        f'height="{size}" fill="#fff"/>'
    )
    style = f'font-weight="600" font-size="{size}"'
    return f'<g pointer-events="none">{ground}{svg.text(x, y, words, attributes=style)}</g>'


def _ring(radius: float, colour: str, width: float) -> str:
    return f'<circle r="{radius:.1f}" fill="none" stroke="{colour}" stroke-width="{width:.1f}"/>'


def _button(kind: str, value: int, is_first: bool) -> str:
    """One element is in the tab order, and the arrow keys reach the others. Its title names it."""
    return f'data-action="{kind}:{value}" role="button" tabindex="{is_first - 1}"'
