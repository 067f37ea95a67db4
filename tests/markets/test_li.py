"""Li's tables, and regression values from an independent implementation of his models."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lmpwidgets as lmp
from lmpwidgets import studies
from lmpwidgets.studies.published import li
from tests.support import benchmark, case

pytestmark = pytest.mark.filterwarnings("ignore::lmpwidgets.LmpWarning")


@pytest.mark.parametrize(
    ("table", "tolerance"), [(li.table_1, 1e-4), (li.table_3, 0.01), (li.table_4, 0.01)]
)
def test_tables_1_3_and_4(table, tolerance):
    assert table().largest_difference <= tolerance


@pytest.mark.parametrize("table", [li.table_5, li.table_6, li.table_7, li.table_8])
def test_tables_5_to_8(table):
    comparison = table()
    worst = (comparison.computed - comparison.published).abs().max(axis=1)
    assert (worst <= [1e-4, 1e-4, 1e-3, 5e-4, 1e-4, 5e-4, 5e-4, 5e-4, 5e-4]).all()


def test_the_published_ac_prices():
    assert_allclose(benchmark("pjm5_li").buses["lmp"], [23.410, 28.272, 30, 34.766, 20], atol=0.002)


@pytest.mark.parametrize(
    ("model", "dispatch", "prices"),
    [
        (1, [323.4948, 466.5052], [23.4887, 28.1922, 34.9714]),
        (2, [325.2000, 469.6877], [23.4271, 28.2848, 34.7495]),
        (3, [329.0200, 465.8071], [23.4072, 28.3146, 34.6781]),
        (4, [326.8679, 467.9936], [23.4279, 28.2854, 34.7526]),
    ],
)
def test_models_1_to_4(model, dispatch, prices):
    result = lmp.li_opf(case("pjm5_li"), model, reference=1)
    assert_allclose(result.generators["p"][[3, 5]], dispatch, atol=1e-3)
    assert_allclose(result.buses["lmp"][[1, 2, 4]], prices, atol=1e-3)


def test_without_the_offset_the_losses_double():
    losses = [lmp.li_opf(case("pjm5_li"), 2, offset=offset).losses for offset in (True, False)]
    assert_allclose(losses, [4.8878, 9.7755], atol=1e-3)


@pytest.mark.parametrize("name", ["pjm5_li", "case6ww", "case14", "case30", "case118"])
@pytest.mark.parametrize("model", [5, 6])
def test_no_part_depends_on_the_reference(name, model):
    network = li.with_paper_charging(case(name)) if name == "pjm5_li" else case(name)
    results = {
        key: lmp.li_opf(network, model, base=benchmark(name), reference=key)
        for key in studies.sample_references(network)
    }
    assert studies.reference_effects({"z": results}).max().max() < 1e-6


def test_model_3_keeps_its_prices_but_not_its_energy_part():
    results = {key: lmp.li_opf(case("pjm5_li"), 3, reference=key) for key in (1, 4, "load")}
    moved = studies.reference_effects({3: results}).loc[3]
    assert moved[["dispatch", "lmp", "congestion"]].max() < 1e-8 < 0.1 < moved["energy"]


@pytest.mark.parametrize(
    ("name", "converged", "two_solves"), [("case118", 0.07, 1.38), ("case300", 0.21, 3.65)]
)
def test_model_4_converges_where_plain_repetition_cycles(name, converged, two_solves):
    results = {
        "curved": lmp.li_opf(case(name), 4),
        "short": lmp.li_opf(case(name), 4, shortcut=True),
    }
    assert results["curved"].converged and results["curved"].details["solves"] <= 12
    errors = studies.price_errors(results, benchmark(name))["mape"]
    assert_allclose(errors, [converged, two_solves], atol=0.01)
    plain = lmp.li_opf(case(name), 4, damping=0, max_iterations=20)
    assert not plain.converged and "cycles" in plain.warnings[0]


def test_damping_reaches_the_same_prices():
    damped, curved = lmp.li_opf(case("case118"), 4, damping=0.75), lmp.li_opf(case("case118"), 4)
    assert_allclose(damped.buses["lmp"], curved.buses["lmp"], atol=1e-3)


def test_a_singular_admittance_matrix_is_refused():
    with pytest.raises(lmp.CaseError, match="admittance matrix is singular"):
        lmp.li_opf(case("pjm5_li"), 6, charging=np.zeros(6))


@pytest.mark.parametrize(
    ("name", "message"), [("case5", "absurd"), ("case14", "losses are negative")]
)
def test_absurd_factors_and_negative_losses_are_warned_of(name, message):
    with pytest.warns(lmp.LmpWarning, match=message):
        result = lmp.dcopf(case(name), "zbus", base=benchmark(name))
    assert "not marginal losses" in result.warnings[0]


def test_an_option_of_another_model_is_refused():
    with pytest.raises(lmp.CaseError, match="offset does not apply to Model 3"):
        lmp.li_opf(case("pjm5_li"), 3, offset=False)
