"""The report's tables. The published values are in the study, beside the computed ones."""

import pytest

from lmpwidgets.studies.published import eldridge


@pytest.mark.parametrize(
    ("table", "tolerance"),
    [
        (eldridge.table_3_1, 0.06),
        (eldridge.table_3_2, 0.06),
        (eldridge.table_3_3, 0.06),
        (eldridge.table_4_1, 0.01),
        (eldridge.table_5_2, 0.005),
    ],
)
def test_table(table, tolerance):
    comparison = table()
    assert comparison.computed.notna().all().all()
    assert comparison.largest_difference <= tolerance


def test_figure_5_1():
    gaps = [history["gap"].iloc[-1] for history in eldridge.figure_5_1().values()]
    assert len(gaps) == 9 and max(gaps) < 0.01
