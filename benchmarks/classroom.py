"""Twenty visitors in Chromium on one dashboard, on loopback. Each moves the load at the same time.

Every visitor asks for other loads, so an answer that is lost, late or another's would be caught.
"""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

import lmpwidgets as lmp
from benchmarks.measure import Row, duration
from tests.browser.driver import BROWSER_FLAGS, Visitor, chromium_path, dashboard

VISITORS, MOVES, PAUSE = 20, 8, 3.0

# After a delay, sets each load in turn and notes how long its dispatch took to show.
_MOVE = """(control, [delay, pause, moves]) => { window.delays = (async () => {
  const sleep = (seconds) => new Promise((done) => setTimeout(done, 1000 * seconds));
  const readout = control.querySelector(".widget-readout"), delays = [];
  await sleep(delay);
  for (const [load, expected] of moves) {
    const start = performance.now(), elapsed = () => (performance.now() - start) / 1000;
    const shown = () => document.querySelector(".lmp-page").textContent.includes(expected);
    readout.textContent = load;
    readout.dispatchEvent(new KeyboardEvent("keydown", { keyCode: 13, bubbles: true }));
    do await sleep(0.01); while (!shown() && elapsed() < 30);
    delays.push(shown() ? elapsed() : null);
    await sleep(pause - elapsed());
  }
  return delays;
})(); }"""


def expected_cost(load: int) -> str:
    """What the opening page must show at a load level, computed here without it."""
    case = lmp.load_case("case6ww").scale_load(load / 100)
    return f"Cost {lmp.dcopf(case, losses='ac', ldf=None).cost:,.2f} $/h"


def twenty_visitors() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    costs = {load: expected_cost(load) for load in range(70, 100)}
    with (
        tempfile.TemporaryDirectory() as folder,
        dashboard(Path(folder, "log")) as server,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=BROWSER_FLAGS)
        visitors = [Visitor(browser, server.url).ready() for _ in range(VISITORS)]
        for visitor in visitors:
            visitor.click("Prices against AC")
        time.sleep(8)
        for number, visitor in enumerate(visitors):
            loads = [70 + (number + 7 * move) % len(costs) for move in range(MOVES)]
            moves = [(load, costs[load]) for load in loads]
            visitor.control("Load level (%)").evaluate(_MOVE, [rng.uniform(0, PAUSE), PAUSE, moves])
        delays = [delay for v in visitors for delay in v.page.evaluate("window.delays")]
        process = psutil.Process(server.pid)
        memory = sum(p.memory_full_info().pss for p in [process, *process.children(True)])
    if None in delays:
        raise SystemExit(f"{delays.count(None)} of {len(delays)} updates were wrong or lost.")
    each, (median, slow) = memory / VISITORS / 1e6, np.percentile(delays, [50, 95])
    yield Row("20 visitors: memory each", f"{each:.0f} MB", "250 MB", each / 250, 1, higher=False)
    work = f"20 visitors: 95th percentile of {len(delays)} updates, all right"
    yield Row(work, duration(slow), f"their median, {duration(median)}", slow / median)
