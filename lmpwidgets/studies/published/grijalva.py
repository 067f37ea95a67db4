"""S. Grijalva, Advanced Considerations in the Implementation of Security-Constrained OPF."""

import pandas as pd

from lmpwidgets.markets.security.penalties import Penalty
from lmpwidgets.markets.security.scopf import scopf
from lmpwidgets.network.load import load_case
from lmpwidgets.studies.published.comparison import Comparison

SOURCE = "Grijalva"


def three_bus_prices() -> Comparison:
    settings = {
        "100 MW": (100, None),
        "180 MW": (180, None),
        "200 MW, only line 1–3 relaxed": (200, Penalty(hard=[1, 3])),
        "200 MW, every line relaxed": (200, Penalty()),
    }
    rows = {}
    for name, (load, penalty) in settings.items():
        case = load_case("case3_qlmp").edit_bus(3, p_load=load)
        rows[name] = (
            scopf(case, (), power_flow="ac", penalty=penalty)
            .buses.loc[3, ["lmp", "lmp_q"]]
            .astype(float)
        )
    nothing = float("nan")
    return Comparison.of(
        "Section 11: prices at bus 3 of the three-bus case",
        SOURCE,
        pd.DataFrame(rows)
        .T.set_axis(["Active ($/MWh)", "Reactive ($/MVArh)"], axis=1)
        .rename_axis("load"),
        [[10.45, 0.12], [15.11, 1.00], [1129.53, 288.93], [nothing, nothing]],
        3,
        "The published pair at 200 MW needs the penalty on line 1–3 alone. With it on every line, "
        "the last row is cheaper.",
    )
