"""Solving one model for many loads, keeping its factors and its solver where that is exact."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from types import SimpleNamespace
from typing import Any

from lmpwidgets.markets.dc_market import with_loss_warnings
from lmpwidgets.markets.dcopf import dcopf
from lmpwidgets.markets.result import Result
from lmpwidgets.markets.security.scopf import prepare, scopf
from lmpwidgets.network.case import Case


def repeated(
    model: Callable[..., Any], case: Case, options: Mapping[str, Any]
) -> Callable[[Case], Result]:
    """`model(other, **options)`, for cases that differ from `case` in loads and capacities alone.

    `dcopf` and the DC `scopf` are built once, unless their equations depend on the load: through
    a base point that is solved for each case, a load-weighted reference, or market features.
    """
    if model is scopf or (model is dcopf and "split" not in options):
        inspect.signature(model).bind(case, **options)
        bound = inspect.signature(scopf).bind(
            case, **({"contingencies": ()} if model is dcopf else {}), **options
        )
        bound.apply_defaults()
        o = SimpleNamespace(**bound.arguments)
        has_base = o.base is not None or (o.losses, o.mva) == ("none", "ignore")
        is_plain = (o.power_flow, o.contingency_analysis, o.objective) == ("dc", "dc", "cost")
        if has_base and is_plain and not o.features and o.reference != "load":
            solve = prepare(case, o)[0].solve_once
            return solve if o.losses == "none" else lambda other: with_loss_warnings(solve(other))
    return partial(_afresh, model, options)


def _afresh(model: Callable[..., Any], options: Mapping[str, Any], case: Case) -> Result:
    outcome = model(case, **options)
    return outcome if isinstance(outcome, Result) else outcome.result
