import numpy as np
import pytest
from numpy.testing import assert_allclose

import lmpwidgets as lmp
from lmpwidgets import studies
from tests.support import TRANSMISSION, benchmark, case, more_load, random_case

PARTS = ["energy", "loss", "congestion", "voltage"]


@pytest.mark.parametrize("name", TRANSMISSION)
def test_the_ac_split_is_exact_at_any_reference(name):
    last = int(case(name).buses.number[-1])
    for reference in (last, "load"):
        buses = lmp.acopf(case(name), reference=reference).buses
        assert_allclose(buses[PARTS].sum(axis=1), benchmark(name).buses["lmp"], atol=1e-4)
        if reference == last:
            assert_allclose(buses.loc[last, PARTS[1:]].astype(float), 0, atol=1e-9)


def test_the_ac_loss_part_is_what_a_power_flow_loses():
    """With nothing binding but generator voltages, the price is energy times delivery."""
    network, optimum = case("case6ww"), benchmark("case6ww", "mw")
    assert optimum.buses[["congestion", "voltage"]].abs().max().max() < 1e-5
    for row, p in optimum.generators["p"].items():
        network = network.edit_generator(row, p=p)
    up, down = (lmp.power_flow(more_load(network, 5, mw)).losses for mw in (0.1, -0.1))
    bus = optimum.buses.loc[5]
    assert bus["loss"] / bus["energy"] == pytest.approx((up - down) / 0.2, abs=1e-6)


def test_on_case30_every_linear_model_misses_the_congestion():
    for losses in ("scaled", "quadratic", "ac"):
        missed = studies.missed_parts(lmp.dcopf(case("case30"), losses), benchmark("case30"))
        assert_allclose(missed[PARTS].sum(axis=1), missed["total"], atol=1e-6)
        assert missed.loc[8, PARTS].idxmax() == "congestion" and missed["total"][8] > 1


def test_why_the_triangles_price_is_50():
    why = studies.explain_price(lmp.dcopf(case("triangle")), 3)
    assert_allclose(why.steps, [10, 0, 40])
    assert_allclose(why.limits.iloc[0, 1:].astype(float), [60, 2 / 3, 40])
    assert_allclose(why.moves["mw_per_mw"], [-1, 2])
    assert_allclose([why.down, why.up], 50)
    assert why.unique


@pytest.mark.parametrize("model", [lmp.acopf, lmp.qcp, lambda c: lmp.dcopf(c, "ac")])
def test_the_waterfall_ends_at_the_price_that_solving_again_confirms(model):
    network = random_case(2)
    why = studies.explain_price(model(network), int(network.buses.number[3]))
    assert why.unique and len(why.limits)
    assert_allclose([why.steps.sum(), (why.down + why.up) / 2], why.price, atol=2e-3)


def test_at_full_capacity_the_price_has_no_upper_end():
    why = studies.explain_price(lmp.dcopf(case("two_node").edit_bus(2, p_load=210)), 2)
    assert (why.unique, why.up) == (False, np.inf) and why.down == pytest.approx(30)


def test_the_triangles_settlement_by_hand():
    settlement = studies.settle(lmp.dcopf(case("triangle")))
    assert_allclose(settlement.totals, [7500, 2700, 60 * 80, 0], atol=1e-9)
    assert_allclose(settlement.generators["profit"], 0, atol=1e-9)


def test_congestion_rent_is_shadow_price_times_limit_and_marginal_losses_over_collect():
    result = lmp.dcopf(case("case5"), "ac")
    totals = studies.settle(result).totals
    assert totals["congestion_rent"] == pytest.approx(result.branches["shadow_price"][6] * 240)
    model_2, lossless = lmp.li_opf(case("case5"), 2), lmp.dcopf(case("case5"))
    base_loss = case("case5").branches.r @ lossless.branches["flow"] ** 2 / 100
    surplus = studies.settle(model_2).totals["loss_surplus"]
    assert surplus == pytest.approx(model_2.buses["energy"][1] * base_loss)


def test_a_result_without_good_prices_is_not_settled():
    with pytest.raises(lmp.CaseError, match="no prices"):
        studies.settle(lmp.power_flow(case("case9")))
    with pytest.raises(lmp.SolverError, match="Not converged"):
        studies.settle(
            lmp.slp(case("case9").scale_load(1.1), base=benchmark("case9"), max_iterations=1).result
        )


def test_a_congestion_right_depends_on_the_reference_only_without_ldf():
    def spread(ldf):
        results = studies.across_references(case("case5"), base=benchmark("case5"), ldf=ldf)
        rights = studies.transmission_rights(results, source=5, sink=4, mw=100)
        assert_allclose(
            rights["congestion_right"] + rights["loss_hedge"], rights["price_difference"]
        )
        return (rights.max() - rights.min())["congestion_right"]

    assert spread("branch") < 1e-6 < 1 < spread(None)


def test_the_steps_of_the_triangles_price_curve():
    curve = studies.price_curve(lmp.dcopf(case("triangle")))
    assert_allclose(curve.steps.index, [120 / 150, 220 / 150], atol=1.1e-3)
    assert list(curve.steps["cause"]) == [
        "branch 2 (1–3) reaches its limit",
        "no solution above this level",
    ]
    assert set(curve.prices[3].dropna().round(6)) == {10, 50}
