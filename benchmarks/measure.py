"""Timing, and the rows of the report."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass
class Row:
    """`ratio` is held to `target`: at least that if `higher`, else at most."""

    work: str
    ours: str
    baseline: str
    ratio: float
    target: float | None = None
    higher: bool = True

    def __str__(self) -> str:
        verdict = ""
        if self.target is not None:
            met = self.ratio >= self.target if self.higher else self.ratio <= self.target
            verdict = f"{'≥' if self.higher else '≤'} {self.target:g}: {'met' if met else 'MISSED'}"
        return f"| {self.work} | {self.ours} | {self.baseline} | {self.ratio:.3g} | {verdict} |"


def timed(
    work: Callable[[Any], Any], repeats: int = 5, prepare: Callable[[], Any] = lambda: None
) -> tuple[float, Any]:
    """The median seconds of `work(prepare())`, after a call that warms the imports, and its answer.

    Only `work` is timed.
    """
    answer, seconds = work(prepare()), []
    for _ in range(repeats):
        given, start = prepare(), time.perf_counter()
        answer = work(given)
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), answer


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def require_agreement(what: str, ours: float, theirs: float, tolerance: float = 1e-5) -> None:
    if not abs(ours / theirs - 1) <= tolerance:
        raise SystemExit(f"{what}: the answers differ, {ours} against {theirs}.")


def in_own_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """What a function returns when run in a new Python, and that process's peak memory in MB."""
    code = (
        f"import json, sys, {function.__module__} as module\n"
        f"answer = module.{function.__name__}(*json.loads(sys.argv[1]))\n"
        "peak = next(line for line in open('/proc/self/status') if line.startswith('VmHWM'))\n"
        "print('\\n' + json.dumps([answer, int(peak.split()[1]) * 1024 / 1e6]))"
    )
    run = subprocess.run(
        [sys.executable, "-c", code, json.dumps(arguments)], capture_output=True, text=True
    )
    if run.returncode:
        raise SystemExit(run.stderr[-2000:])
    answer, megabytes = json.loads(run.stdout.splitlines()[-1])
    return answer, megabytes
