"""Faults that other tools have had, on a triangle whose answers can be worked out by hand.

The triangle has no resistance, so every DC loss model must give the lossless answer. The AC
model's flows are slightly nonlinear, so it is held to the same answer less tightly.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lmpwidgets as lmp
from lmpwidgets import studies
from lmpwidgets.network.equipment import Branches, Buses, DcLines, Generators
from lmpwidgets.network.offers import Offers
from tests.support import case, with_columns

# Voltages are pinned where there are generators, so that the AC model has no way round a limit.
T = with_columns(case("triangle"), "buses", v_min=[1, 1, 0.9], v_max=[1, 1, 1.1])
T = with_columns(T, "generators", q_min=-900, q_max=900)


def with_base(model, **options):
    def solve(network):
        lmp.dcopf(network)  # an infeasible case is explained in the DC model's terms
        result = model(network, base=lmp.acopf(network, "mw"), **options)
        return getattr(result, "result", result)

    return solve


def zbus(network, base):
    return lmp.li_opf(network, 6, base=base, charging=np.full(len(network.branches), 0.05))


MODELS = {
    "none": lmp.dcopf,
    **{name: with_base(lmp.dcopf, losses=name) for name in ("scaled", "quadratic", "ac")},
    **{name: with_base(lmp.slp, update=name, damping=0) for name in ("zero", "generic", "newton")},
    "qcp": with_base(lmp.qcp),
    **{f"li {n}": partial(lmp.li_opf, model=n) for n in (2, 3, 4)},
    "reactive": lmp.reactive_opf,
    "secure": partial(lmp.scopf, contingencies=()),
    "zbus": with_base(zbus),
    "acopf": partial(lmp.acopf, flow_limit="mw"),
}


@pytest.fixture(params=MODELS)
def solve(request):
    return MODELS[request.param]


def check(result, p=None, lmp=None, cost=None, shadow_price=None):
    # The shunt's draw depends on the base voltage, which is 0.3 % below 1 at bus 3.
    slack = 0.015 if result.model == "acopf" else 2e-3 if result.case.buses.g_shunt.any() else 2e-6
    for found, expected in (
        (result.generators["p"], p),
        (result.buses["lmp"], lmp),
        (result.cost, cost),
        (result.branches["shadow_price"].max(), shadow_price),
    ):
        if expected is not None:
            assert_allclose(
                found, expected, atol=slack * np.abs(expected).max() + 5e-3 * (slack < 1e-3)
            )


def test_the_triangle(solve):
    check(solve(T), [90, 60], [10, 30, 50], 2700, 60)


def test_a_shadow_price_is_a_saving_per_mw(solve):
    check(solve(T.edit_branch(2, rating=81)), cost=2640, shadow_price=60)


def test_another_mva_base(solve):
    check(solve(replace(with_columns(T, "branches", x=0.01), base_mva=10)), [90, 60], [10, 30, 50])


def test_a_phase_shifter(solve):
    check(solve(T.edit_branch(2, shift=1)), [107.453, 42.547], [10, 30, 50], 2350.93)
    check(solve(T.edit_branch(2, shift=-1)), cost=3049.07)


def test_a_tap(solve):
    result = solve(T.edit_branch(2, tap=1.1))
    if result.model == "acopf":  # a tap also lowers the voltage, which the DC model leaves out
        assert 90 < result.generators["p"][1] < 100
    else:
        check(result, [98, 52], shadow_price=62)


def test_a_shunt(solve):
    check(solve(T.edit_bus(3, g_shunt=5)), [85, 70], cost=2950)


def test_a_line_out_of_service(solve):
    result = solve(T.edit_branch(1, in_service=False))
    check(result, [80, 70], [10, 30, 30])
    assert result.branches["flow"].round(2).to_dict() == {1: 0, 2: 80, 3: 70}


def test_a_unit_out_of_service_makes_it_infeasible(solve):
    with pytest.raises(lmp.InfeasibleError, match=r"branch 2 \(1–3\) by (20|19\.\d)"):
        solve(T.edit_generator(2, in_service=False))


def test_any_bus_numbers(solve):
    renumbered = replace(
        T,
        buses=replace(T.buses, number=[400, 7, 25]),
        branches=replace(T.branches, from_bus=[400, 400, 7], to_bus=[7, 25, 25]),
        generators=replace(T.generators, bus=[400, 7]),
    )
    result = solve(renumbered)
    check(result, [90, 60], [10, 30, 50])
    assert list(result.buses.index) == [400, 7, 25]


def test_a_rating_of_zero_is_no_limit(solve):
    check(solve(with_columns(T, "branches", rating=0)), lmp=[10, 10, 10], cost=1500)


def test_a_piecewise_offer(solve):
    check(solve(T.edit_offer(1, points=[(0, 0), (50, 500), (200, 3500)])), None, [20, 30, 40], 3100)


def test_rounding_noise_in_a_straight_offer_passes(solve):
    noisy = T.edit_offer(1, points=[(0, 0), (33.333, 333.334), (66.667, 666.667), (200, 2000)])
    check(solve(noisy), [90, 60], [10, 30, 50])


def test_a_non_convex_offer_is_refused_by_generator():
    with pytest.raises(lmp.CaseError, match=r"Generator row 1: .* not convex"):
        T.edit_offer(1, points=[(0, 0), (50, 1000), (200, 2500)])


def negative_price_case():
    moved = (
        with_columns(T, "branches", rating=[0, 0, 30]).edit_generator(2, bus=3).edit_offer(2, 50)
    )
    return with_columns(moved, "buses", kind=[3, 1, 2], v_min=[1, 0.9, 1], v_max=[1, 1.1, 1])


def test_a_negative_price_is_explained_and_not_clipped(solve):
    result = solve(negative_price_case())
    check(result, lmp=[10, -30, 50])
    assert any("negative at bus 2" in warning for warning in result.warnings)


def test_a_price_at_a_corner_is_flagged_as_not_unique(solve):
    result = solve(T.edit_branch(2, rating=100))
    if result.model == "acopf":  # its flows differ a little, and so does its corner
        exact = solve(with_columns(T, "branches", rating=0)).branches["flow"][2]
        result = solve(T.edit_branch(2, rating=exact))
    why = studies.explain_price(result, 3)
    assert not why.unique
    assert_allclose([why.down, why.up], [10, 50], rtol=0.02)


def with_fourth_bus(**columns):
    return replace(T, buses=T.buses.joined(Buses([4], **columns)))


def test_a_cut_off_load_is_named(solve):
    with pytest.raises(lmp.CaseError, match="Nothing connects bus 4 "):
        solve(with_fourth_bus(p_load=5))


@pytest.mark.parametrize("columns", [{"kind": 4, "p_load": 5}, {"p_load": 0}])
def test_an_isolated_bus_is_left_out(solve, columns):
    result = solve(with_fourth_bus(**columns))
    check(result, [90, 60], cost=2700)
    assert result.buses["lmp"].isna().to_list() == [False, False, False, True]


def test_a_base_kv_of_zero(solve):
    network = with_columns(case("case14"), "branches", r=0)
    assert not network.buses.base_kv.any()
    assert solve(network).cost == pytest.approx(7642.59, abs=0.01)


def test_load_beyond_capacity(solve):
    with pytest.raises(lmp.InfeasibleError, match=r"short by 50\.00 MW"):
        solve(T.scale_load(3))


def test_too_much_minimum_output(solve):
    with pytest.raises(lmp.InfeasibleError, match=r"10\.00 MW more than the load"):
        solve(with_columns(with_columns(T, "generators", p_min=80), "branches", rating=0))


def test_a_price_responsive_load_sets_its_price(solve):
    bid = Generators([3], p_min=-100, p_max=0, q_min=0, q_max=0)
    network = replace(
        T.scale_load(0.5), generators=T.generators.joined(bid), offers=Offers([10, 30, 40])
    )
    result = solve(network)
    check(result, [120, 0, -45], [10, 25, 40])


def test_a_responsive_load_keeps_its_power_factor():
    bid = Generators([3], p_min=-100, p_max=0, q_min=-50, q_max=0)
    network = replace(
        T.scale_load(0.5), generators=T.generators.joined(bid), offers=Offers([10, 30, 40])
    )
    load = lmp.acopf(network, "mw").generators.loc[3]
    assert load["p"] < -30 and load["q"] == pytest.approx(load["p"] / 2)


def test_a_dc_line_with_losses(solve):
    line = DcLines([1], [3], p_max=20, loss_fixed=1, loss_rate=0.05)
    result = solve(replace(T, dc_lines=line))
    check(result, [128, 24], [10, 30, 50])
    assert result.dc_lines["delivered"][1] == pytest.approx(18, abs=1e-4)
    assert result.losses == pytest.approx(2, abs=1e-4)


@pytest.mark.parametrize("solve", [model for name, model in MODELS.items() if name != "zbus"])
def test_a_single_bus(solve):
    nothing = Branches(np.empty(0, int), np.empty(0, int))
    units = Generators([5, 5], p_max=100, q_min=-9, q_max=9)
    check(
        solve(lmp.Case(100, Buses([5], 3, 150), nothing, units, Offers([10, 30]))), [100, 50], [30]
    )


def test_with_negative_prices_a_loss_model_says_what_it_does():
    network = with_columns(T, "branches", r=0.01, rating=0).edit_offer(1, -10).edit_offer(2, -9.9)
    base = lmp.acopf(network)
    with pytest.warns(lmp.LmpWarning, match="invents"):
        assert not lmp.qcp(network, base=base).details["tight"]
    with pytest.warns(lmp.LmpWarning, match="price of losses is negative"):
        lmp.dcopf(network, "ac", base=base)
    with pytest.warns(lmp.LmpWarning, match="price of losses is negative"):
        assert lmp.slp(network, base=base, update="newton").converged


def test_the_ac_model_names_the_voltage_limit_in_its_way():
    with pytest.raises(lmp.InfeasibleError, match="voltage limit of bus 3 by"):
        lmp.acopf(T.edit_bus(3, v_min=1.05))


@pytest.mark.parametrize("analysis", ["dc", "ac"])
def test_a_spur_under_n_minus_1_is_reported_as_islanding(analysis):
    spur = replace(with_fourth_bus(p_load=5), branches=T.branches.joined(Branches([3], [4], x=0.1)))
    result = lmp.scopf(spur.scale_ratings(2.5), contingency_analysis=analysis)
    assert result.details["islanding"] == ["losing branch 4 (3–4)"]
    assert "Islanding" in result.warnings[0]
    assert result.buses["lmp"].notna().all()
