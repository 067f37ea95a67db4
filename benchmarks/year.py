"""The 8,760 hours of the synthetic Illinois network (Birchfield et al., CC BY 4.0), lossless."""

import logging
import re
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

import lmpwidgets as lmp
from benchmarks import peers
from benchmarks.measure import Row, duration, in_own_process, require_agreement
from lmpwidgets.studies import HourlyStudy
from tests.support import MATPOWER, case

WINDOW = 48
"""Hours in one PyPSA model. HiGHS slows down faster than the window grows."""


def inputs() -> tuple[lmp.Case, pd.DataFrame]:
    """The network, and MW by hour and area. The table's areas are the case's zones."""
    network = case("case_ACTIVSg200")
    text = (MATPOWER / "scenarios_ACTIVSg200.m").read_text(encoding="utf-8")
    rows = re.findall(r"(\d+)\s+0\s+CT_TAREALOAD\s+(\d+)\s+\w+\s+CT_REP\s+([\d.]+);", text)
    table = pd.DataFrame(np.array(rows, float)).pivot(index=0, columns=1, values=2)
    zoned = replace(network, buses=replace(network.buses, area=network.buses.zone))
    return zoned, table.rename(columns=lambda area: f"area {area:.0f} (MW)")


def with_lmpwidgets() -> tuple[float, float, list[int]]:
    """Seconds, cost and the feasible hours. Some nights have less load than the units' minima."""
    network, table = inputs()
    start = time.perf_counter()
    summary = HourlyStudy(network, table).run().summary
    seconds = time.perf_counter() - start
    assert set(summary.status) <= {"solved", "infeasible"}
    return seconds, summary.cost.sum(), np.flatnonzero(summary.status == "solved").tolist()


def with_pypsa(hours: list[int], window: int = WINDOW) -> tuple[float, float]:
    """It is given only the feasible hours, because one infeasible hour would fail its window."""
    logging.disable(logging.WARNING)
    network, table = inputs()
    at = lmp.load_profile(table).applied_to(network)
    model, constant = peers.pypsa_network(network, [at(hour).buses.p_load for hour in hours])
    start, cost = time.perf_counter(), constant * len(hours)
    for first in range(0, len(hours), window):
        model.optimize(model.snapshots[first : first + window], **peers.PYPSA_OPTIONS)
        cost += model.objective
    return time.perf_counter() - start, cost


def year() -> Iterator[Row]:
    (seconds, cost, hours), megabytes = in_own_process(with_lmpwidgets)
    (theirs, their_cost), their_megabytes = in_own_process(with_pypsa, hours)
    require_agreement("A year", cost, their_cost)
    work = f"8,760 hours ({len(hours):,} feasible), ACTIVSg200"
    yield Row(work, duration(seconds), f"PyPSA, {duration(theirs)}", theirs / seconds, 5)
    baseline, share = f"PyPSA, {their_megabytes:.0f} MB", megabytes / their_megabytes
    yield Row("The same: memory", f"{megabytes:.0f} MB", baseline, share, 0.25, higher=False)
