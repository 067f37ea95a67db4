"""Outage, closure and transfer factors, and the operating circle, against brute force."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lmpwidgets as lmp
from lmpwidgets import studies
from lmpwidgets.factors.ac_network import AcNetwork
from lmpwidgets.factors.circles import Circles
from lmpwidgets.network.grid import Grid
from lmpwidgets.security import Contingency
from tests.support import case, dc_flows, more_load, random_case

NETWORKS = [
    case("case6ww"),
    case("case39"),
    case("pglib_opf_case118_ieee"),
    random_case(1),
    random_case(3),
]


@pytest.mark.parametrize("network", NETWORKS, ids=lambda network: network.name)
def test_outages_and_closings_match_a_rebuilt_network(network):
    result, factors = lmp.dcopf(network), studies.outage_factors(network)
    flows, generation = result.branches["flow"], result.buses["generation"]
    for row in factors.columns[:40]:
        without = network.edit_branch(row, in_service=False)
        after = dc_flows(without, generation)
        assert_allclose(flows + factors[row] * flows[row], after, atol=1e-8)
        assert_allclose(
            after + studies.closure_factors(without, row) * flows[row], flows, atol=1e-8
        )

    rng = np.random.default_rng(0)
    for _ in range(15):
        spare, *lost = rng.choice(factors.columns, 3, replace=False).tolist()
        before = lmp.scopf(network.edit_branch(spare, in_service=False), (), normal_rating=None)
        event = Contingency(lost, [spare])
        if not event.splits(before.point.grid):
            expected = dc_flows(event.applied_to(before.case), before.buses["generation"])
            assert_allclose(studies.flows_after(before, event)["after"], expected, atol=1e-8)


def test_an_islanding_outage_has_no_factors():
    with pytest.raises(lmp.CaseError, match="into islands"):
        studies.flows_after(lmp.dcopf(case("case9")), 1)


def test_transfer_factors_with_participation():
    network, seller, buyer = case("case6ww"), {2: 1, 3: 3}, {4: 1, 5: 1}

    def traded(mw):
        changed = network
        for bus, share in {2: -0.25, 3: -0.75, 4: 0.5, 5: 0.5}.items():
            changed = more_load(changed, bus, mw * share)
        return changed

    nothing = np.zeros(6)
    dc = dc_flows(traded(1), nothing) - dc_flows(network, nothing)
    assert_allclose(studies.transfer_factors(network, seller, buyer)["from_end"], dc, atol=1e-10)
    up, down = (lmp.power_flow(traded(mw)).branches[["flow", "flow_to"]] for mw in (0.01, -0.01))
    ac = studies.transfer_factors(network, seller, buyer, lmp.power_flow(network))
    assert_allclose(ac, (up - down) / 0.02, atol=1e-7)


def test_the_operating_circle_of_a_worked_example():
    network = AcNetwork(Grid(case("two_node").edit_branch(1, r=0.03, x=0.1)))
    circles = Circles.at(network, np.array([1, 0.95], complex))
    assert_allclose(
        [circles.centre[0, 0], circles.radius[0, 0]], [275.229 + 917.431j, 909.935], atol=1e-3
    )
    low, high = circles.crossings(np.array([100.0]))
    assert_allclose(low[:, 0], [-66.95 + 74.28j, -99.16 - 12.96j], atol=0.01)
    assert_allclose(high[:, 0], [96.78 + 25.17j, 75.65 - 65.40j], atol=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_the_circles_crossings_match_a_search_over_the_angle(seed):
    rng = np.random.default_rng(seed)
    line = {
        "r": rng.uniform(0, 0.05),
        "x": rng.choice([-0.1, 0.05, 0.2]),
        "charging": 0.1,
        "tap": rng.uniform(0.97, 1.03),
    }
    network, v, rating = (
        AcNetwork(Grid(case("two_node").edit_branch(1, **line))),
        rng.uniform(0.95, 1.05, 2),
        np.array([70.0]),
    )
    far = v[1] * np.exp(1j * np.linspace(-1, 1, 400_001))
    flows = 100 * v[0] * np.conj(network.y_ff * v[0] + network.y_ft * far)
    allowed, circles = flows[np.abs(flows) <= rating], Circles.at(network, v + 0j)
    assert circles.always_overloaded(rating)[0, 0] == (not len(allowed))
    if len(allowed):
        found = [point[0, 0].real for point in circles.crossings(rating)]
        assert_allclose(found, [allowed.real.min(), allowed.real.max()], atol=0.02)


def test_the_three_rules_on_the_three_bus_case():
    light, heavy = (
        lmp.scopf(case("case3_qlmp").edit_bus(3, p_load=mw), (), power_flow="ac")
        for mw in (100, 180)
    )
    assert_allclose(studies.mva_limits(light.case, light).loc[2], [100, 99.01, 99.73], atol=0.005)
    assert studies.mva_limits(heavy.case, heavy)["circle"][2] == pytest.approx(97.25, abs=0.005)


def test_the_four_price_levels():
    options = {"power_flow": "ac", "contingency_analysis": "ac", "contingency_rating": "b"}
    costs = [
        result.cost for result in studies.price_levels(case("case7_three_area"), **options).values()
    ]
    assert_allclose(costs, [10721.38, 10838.24, 11105.73, 11231.37], atol=0.006)
