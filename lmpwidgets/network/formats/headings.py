"""The sheets and columns of a spreadsheet case, and the other names that they go by."""

from typing import NamedTuple

from lmpwidgets.network.formats.sheets import plain_word


class Heading(NamedTuple):
    unit: str = ""
    aliases: str = ""
    required: bool = False


SHEETS = {
    "buses": "bus nodes node",
    "branches": "branch lines line",
    "generators": "generator gen gens units",
    "dc_lines": "dcline",
    "settings": "system case base basemva",
}

_ENDS = {
    "from_bus": Heading("", "fbus from bus0 fromnode", required=True),
    "to_bus": Heading("", "tbus to tonode", required=True),
}
_STATUS = {"in_service": Heading("", "status brstatus genstatus on online")}
_OFFER = {
    "offer_linear": Heading("$/MWh", "c1 offer price bid cost marginalcost linear costlinear"),
    "offer_quadratic": Heading("$/MW²h", "c2 quadratic costquadratic"),
    "offer_constant": Heading("$/h", "c0 constant costconstant noload"),
    "offer_points": Heading("MW:$/h", "points"),
    "offer_startup": Heading("$", "startup"),
    "offer_shutdown": Heading("$", "shutdown"),
}
_REACTIVE_OFFER = {
    f"reactive_{name}": Heading(heading.unit.replace("MW", "MVAr"))
    for name, heading in _OFFER.items()
}

HEADINGS: dict[str, dict[str, Heading]] = {
    "buses": {
        "number": Heading("", "bus busi id busid busnumber busno node", required=True),
        "kind": Heading("", "type bustype"),
        "p_load": Heading("MW", "pd load demand", required=True),
        "q_load": Heading("MVAr", "qd"),
        "g_shunt": Heading("MW", "gs"),
        "b_shunt": Heading("MVAr", "bs"),
        "area": Heading("", "busarea"),
        "vm": Heading("p.u."),
        "va": Heading("degrees"),
        "base_kv": Heading("kV", "kv"),
        "zone": Heading(),
        "v_max": Heading("p.u."),
        "v_min": Heading("p.u."),
        "name": Heading("", "busname"),
    },
    "branches": {
        **_ENDS,
        "r": Heading("p.u.", "brr resistance"),
        "x": Heading("p.u.", "brx reactance", required=True),
        "charging": Heading("p.u.", "b brb"),
        "rating": Heading("MVA", "ratea ratinga rate limit capacity"),
        "rating_b": Heading("MVA", "rateb"),
        "rating_c": Heading("MVA", "ratec"),
        "tap": Heading("", "ratio tapratio"),
        "shift": Heading("degrees", "angle phaseshift"),
        **_STATUS,
        "angle_min": Heading("degrees", "angmin"),
        "angle_max": Heading("degrees", "angmax"),
        "name": Heading(),
    },
    "generators": {
        "bus": Heading("", "genbus node", required=True),
        "p_min": Heading("MW"),
        "p_max": Heading("MW", "capacity", required=True),
        **_OFFER,
        "q_min": Heading("MVAr"),
        "q_max": Heading("MVAr"),
        "p": Heading("MW", "pg"),
        "q": Heading("MVAr", "qg"),
        "v_set": Heading("p.u.", "vg"),
        **_STATUS,
        "name": Heading(),
        "technology": Heading("", "gentype type"),
        "fuel": Heading("", "genfuel"),
        "machine_mva": Heading("MVA", "mbase"),
        **{f"capability_p{n}": Heading("MW", f"pc{n}") for n in "12"},
        **{
            f"capability_q{n}_{e}": Heading("MVAr", f"qc{n}{e}")
            for n in "12"
            for e in ("min", "max")
        },
        **{f"ramp_{kind}": Heading() for kind in ("agc", "10", "30", "q")},
        "participation": Heading("", "apf"),
        **_REACTIVE_OFFER,
    },
    "dc_lines": {
        **_ENDS,
        **_STATUS,
        "p_min": Heading("MW"),
        "p_max": Heading("MW", required=True),
        "loss_fixed": Heading("MW", "loss0"),
        "loss_rate": Heading("", "loss1"),
        "p": Heading("MW", "pf"),
        "p_to": Heading("MW", "pt"),
        **{f"q_{end}": Heading("MVAr", f"q{end[0]}") for end in ("from", "to")},
        **{f"v_{end}": Heading("p.u.", f"v{end[0]}") for end in ("from", "to")},
        **{
            f"q_{end}_{e}": Heading("MVAr", f"q{e}{end[0]}")
            for end in ("from", "to")
            for e in ("min", "max")
        },
        **_OFFER,
    },
    "settings": {"base_mva": Heading("MVA", "mvabase sbase", required=True)},
}

WORDS = {
    "kind": {"pq": 1, "load": 1, "pv": 2, "slack": 3, "ref": 3, "swing": 3, "isolated": 4},
    "in_service": dict.fromkeys(["true", "yes", "y", "on"], 1)
    | dict.fromkeys(["false", "no", "n", "off"], 0),
}
"""Words that may stand for numbers in a column."""

_SAME_UNIT = {
    "degrees": "deg degree °",
    "mva": "mw",
    "$/mw²h": "$/mw2h $/mw^2h",
    "": "pu",
}


def spellings(names: dict[str, str]) -> dict[str, str]:
    """Each plain spelling, and the name that it stands for."""
    return {
        plain_word(word): name
        for name, aliases in names.items()
        for word in [name, *aliases.split()]
    }


def is_same_unit(written: str, heading: Heading) -> bool:
    """Whether a unit from `split_unit` is the heading's. Any currency stands for the dollar."""
    unit = heading.unit.casefold().replace(".", "")
    for currency in ("€", "£", "usd", "eur", "gbp"):
        written = written.replace(currency, "$")
    return written in ("", "-", unit, *_SAME_UNIT.get(unit, "").split())
