"""Where to draw each bus. Case files have no coordinates, so they come from the topology."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from lmpwidgets.arrays import Floats, Ints
from lmpwidgets.network.case import Case
from lmpwidgets.network.topology import hops, links

MOST_BUSES = 300
WIDTH, HEIGHT = 440, 480


@dataclass(frozen=True, eq=False)
class Layout:
    """The buses and branches to draw, as rows of the case counted from 0, and where they go."""

    buses: Ints
    xy: Floats
    branches: Ints
    starts: Ints
    ends: Ints
    """Each drawn branch's ends, as positions in `buses`."""
    radius: float

    @cached_property
    def segments(self) -> tuple[Floats, Floats]:
        """Where each branch starts and ends, with parallel branches moved apart."""
        pairs = np.sort(np.column_stack([self.starts, self.ends]), axis=1)
        lanes, seen = [], Counter[tuple[int, int]]()
        for first, second in pairs.tolist():
            lanes.append(seen[first, second])
            seen[first, second] += 1
        lane = np.array(lanes) - (np.array([seen[a, b] for a, b in pairs.tolist()]) - 1) / 2
        across = _unit(self.xy[pairs[:, 1]] - self.xy[pairs[:, 0]])[:, ::-1] * [1, -1]
        offset = across * (lane * self.radius * 0.9)[:, None]
        return self.xy[self.starts] + offset, self.xy[self.ends] + offset

    @cached_property
    def directions(self) -> Floats:
        return _unit(self.xy[self.ends] - self.xy[self.starts])

    @cached_property
    def arrow_places(self) -> Floats:
        starts, ends = self.segments
        return starts + (ends - starts) * self._clear_spots()[:, None]

    @cached_property
    def label_sides(self) -> Floats:
        """From each arrow towards its label: upwards, or for parallel branches, outwards."""
        along = self.directions
        upwards = along[:, ::-1] * [1, -1] * np.where(along[:, :1] > 0, 1, -1)
        is_inward = ((self.segments[0] - self.xy[self.starts]) * upwards).sum(axis=1) < -0.1
        return np.where(is_inward[:, None], -upwards, upwards)

    def _clear_spots(self) -> Floats:
        """How far along each branch its arrow goes: in a small drawing, away from crossings."""
        if not 1 < len(self.branches) <= 45:
            return np.full(len(self.branches), 0.5)
        fractions = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74])
        start, along = self.xy[self.starts], self.xy[self.ends] - self.xy[self.starts]
        spots = start[:, None] + fractions[:, None] * along[:, None]
        offsets = spots[:, :, None] - start
        nearest = np.clip((offsets * along).sum(-1) / ((along**2).sum(-1) + 1e-9), 0, 1)
        room = np.linalg.norm(offsets - nearest[..., None] * along, axis=-1)
        others = ~np.eye(len(start), dtype=bool)[:, None]
        return fractions[room.min(axis=2, where=others, initial=40).round().argmax(axis=1)]


def layout_of(case: Case, focus: int = 0) -> Layout:
    """The whole network, or the MOST_BUSES buses nearest to the row `focus`.

    Branches that are out of service count, so that switching one moves nothing.
    """
    ends = case.bus_rows(np.array([case.branches.from_bus, case.branches.to_bus]))
    return _layout(len(case.buses), ends.tobytes(), focus if len(case.buses) > MOST_BUSES else 0)


@lru_cache(maxsize=16)
def _layout(size: int, packed_ends: bytes, focus: int) -> Layout:
    starts, ends = np.frombuffer(packed_ends, np.int64).reshape(2, -1)
    buses = np.sort(np.argsort(hops(links(size, starts, ends), focus), kind="stable")[:MOST_BUSES])
    branches = np.flatnonzero(np.isin(starts, buses) & np.isin(ends, buses))
    starts, ends = (np.searchsorted(buses, side[branches]) for side in (starts, ends))
    radius = float(np.clip(62 / np.sqrt(len(buses)), 4.6, 17))
    xy = _stress_layout(hops(links(len(buses), starts, ends)))
    margin = np.array([radius + 14, radius + 16]) if len(buses) > 14 else np.array([46, 48])
    low, high = margin, np.array([WIDTH, HEIGHT]) - margin
    extent = np.ptp(xy, axis=0)
    flat = extent < 1e-3 * extent.max() + 1e-9
    xy = low + (high - low) * np.where(flat, 0.5, (xy - xy.min(axis=0)) / np.where(flat, 1, extent))
    gap = radius * (3.6 if len(buses) <= 40 else 2.7)
    return Layout(buses, _spread_out(xy, gap, low, high), branches, starts, ends, radius)


def _stress_layout(distance: Floats) -> Floats:
    """Points whose distances resemble the hop counts: classical scaling, then majorisation."""
    count = len(distance)
    if count < 3:
        return np.column_stack([np.arange(count), np.zeros(count)])
    distance = np.where(np.isinf(distance), distance[np.isfinite(distance)].max() + 1, distance)
    centring = np.eye(count) - 1 / count
    strengths, directions = np.linalg.eigh(-centring @ distance**2 @ centring / 2)
    xy = directions[:, :-3:-1] * np.sqrt(np.maximum(strengths[:-3:-1], 0))
    xy += np.random.default_rng(0).normal(0, 0.05, xy.shape)  # parts buses that coincide
    weights = 1 / np.where(distance > 0, distance, np.inf) ** 2
    settle = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count)
    for _ in range(60 if count > 60 else 200):
        pull = weights * distance / np.maximum(_gaps(xy), 1e-9)
        xy = settle @ (pull.sum(axis=1)[:, None] * xy - pull @ xy)
    return xy


def _spread_out(xy: Floats, gap: float, low: Floats, high: Floats) -> Floats:
    """Nudge buses apart until none is within `gap` of another."""
    for _ in range(60):
        gaps = _gaps(xy)
        np.fill_diagonal(gaps, gap)
        push = np.maximum(gap - gaps, 0) / np.maximum(gaps, 1e-6) / 2
        if push.max() < 0.01:
            break
        xy = np.clip(xy + push.sum(axis=1)[:, None] * xy - push @ xy, low, high)
    return xy


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.hypot(*vectors.T), 1e-9)[:, None]


def _gaps(xy: Floats) -> Floats:
    squares = (xy**2).sum(axis=1)
    return np.sqrt(np.maximum(squares[:, None] + squares - 2 * xy @ xy.T, 0))
