"""The AC objectives of PGLib-OPF v23.07 (CC BY 4.0), from tests/data/pglib.json."""

import pytest

import lmpwidgets as lmp
from tests.support import case, reference


@pytest.mark.parametrize(("name", "cost"), reference("pglib")["ac"].items())
def test_acopf_matches_the_published_cost(name, cost):
    result = lmp.acopf(case(name))
    assert result.cost == pytest.approx(cost, rel=2e-4)
    parts = result.buses[["energy", "loss", "congestion", "voltage"]].sum(axis=1)
    assert (parts - result.buses["lmp"]).abs().max() < 1e-4
