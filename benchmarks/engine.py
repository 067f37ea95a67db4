"""Single solves, beside the fastest peer that reaches the same cost."""

import pickle
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import lmpwidgets as lmp
from benchmarks import peers
from benchmarks.measure import Row, duration, require_agreement, timed
from lmpwidgets.network.topology import bridges
from tests.support import case

PEERS = {
    "PYPOWER": peers.pypower,
    "pandapower": peers.pandapower,
    "MATPOWER": peers.matpower,
    "PyPSA": peers.pypsa,
}


def ours(solve: Callable[..., Any], *arguments: Any, repeats: int = 7) -> peers.Timing:
    """Each call gets new copies of its arguments, which carry no factorisation or model."""
    packed = pickle.dumps(arguments)
    return timed(lambda copies: solve(*copies).cost, repeats, lambda: pickle.loads(packed))


def against_fastest(name: str, ac: bool, target: float) -> Row:
    """A peer that fails is left out. One with another cost still counts: that can only harm us."""
    network, work = case(name), f"`{'acopf' if ac else 'dcopf'}`, {name}"
    seconds, cost = ours(lmp.acopf if ac else lmp.dcopf, network)
    timings = {}
    for peer in list(PEERS)[: 3 if ac else 4]:
        try:
            timings[peer] = PEERS[peer](network, ac, 1 if ac and len(network.buses) > 1000 else 3)
        except Exception as error:
            print(f"{work}: {peer} failed: {error!r:.100}", file=sys.stderr)
    print(work, cost, timings, file=sys.stderr)
    solved = {peer: timing for peer, timing in timings.items() if timing[1] > 0}
    require_agreement(work, cost, min((c for _, c in solved.values()), key=lambda c: abs(c - cost)))
    peer = min(solved, key=lambda peer: solved[peer][0])
    theirs = solved[peer][0]
    return Row(work, duration(seconds), f"{peer}, {duration(theirs)}", theirs / seconds, target)


def lossless() -> Iterator[Row]:
    for name in ("case118", "case300", "case2383wp"):
        yield against_fastest(name, ac=False, target=10)


def ac() -> Iterator[Row]:
    for name, target in (("case118", 4), ("case300", 4), ("case1354pegase", 2), ("case2383wp", 2)):
        yield against_fastest(name, ac=True, target=target)


def with_losses() -> Iterator[Row]:
    """Egret linearises the losses in its own way, so its cost agrees only to a percent."""
    network, work = case("case300"), '`dcopf(losses="ac")`, case300'
    base = lmp.acopf(network)
    seconds, cost = ours(lambda network, point: lmp.dcopf(network, "ac", base=point), network, base)
    for peer, solve, within, target in (
        ("Egret", peers.egret, 1e-2, 10),
        ("plain cvxpy", peers.plain_cvxpy, 1e-5, None),
    ):
        theirs, their_cost = solve(network, base, 3)
        require_agreement(work, cost, their_cost, within)
        yield Row(work, duration(seconds), f"{peer}, {duration(theirs)}", theirs / seconds, target)


def newton() -> Iterator[Row]:
    """Both start from a stale base point, and stop when the dispatch has settled to 0.001 MW."""
    network = case("case300")
    moved = network.scale_load(1.05).perturb_offers(0.02, seed=0)
    run = partial(lmp.slp, moved, base=lmp.acopf(network), max_iterations=200)
    fast, damped = run(update="newton"), run(damping=0.75)
    assert fast.converged and damped.converged
    require_agreement("Newton", fast.result.cost, damped.result.cost, 1e-7)
    solves, baseline = len(fast.history), len(damped.history)
    work = "Newton loss update, case300"
    yield Row(work, f"{solves} solves", f"ω = 0.75, {baseline}", solves / baseline, 0.25, False)


def security() -> Iterator[Row]:
    network, work = case("pglib_opf_case118_ieee").scale_ratings(1.5), "N-1 `scopf`, PGLib 118"
    seconds, cost = ours(lmp.scopf, network)
    splitting = bridges(network.branches.from_bus, network.branches.to_bus)
    outages = [str(row + 1) for row, splits in enumerate(splitting) if not splits]
    theirs, their_cost = peers.pypsa(network, False, 3, outages)
    require_agreement(work, cost, their_cost)
    yield Row(work, duration(seconds), f"PyPSA, {duration(theirs)}", theirs / seconds, 20)
