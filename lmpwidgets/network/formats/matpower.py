"""MATPOWER's numbered columns, to and from a Case. No other module knows a column number."""

from collections.abc import Mapping
from dataclasses import fields as dataclass_fields
from typing import Any, TypeVar

import numpy as np

from lmpwidgets.arrays import Floats
from lmpwidgets.errors import CaseError, listing
from lmpwidgets.network.case import Case
from lmpwidgets.network.checks import refuse_rows
from lmpwidgets.network.equipment import Branches, Buses, DcLines, Generators
from lmpwidgets.network.offers import Offers
from lmpwidgets.network.table import Table, clean_name

T = TypeVar("T", bound=Table)

# A table's numeric columns are declared in MATPOWER's order. For each table: the name in
# messages, the fewest columns that a file may give, and the fields that hold its text columns.
_LAYOUT: dict[type[Table], tuple[str, str, int, dict[str, str]]] = {
    Buses: ("bus", "Bus", 13, {"name": "bus_name"}),
    Generators: (
        "gen", "Generator", 10, {"name": "gen_name", "technology": "gentype", "fuel": "genfuel"},
    ),
    Branches: ("branch", "Branch", 11, {"name": "branch_name"}),
    DcLines: ("dcline", "DC line", 17, {}),
}  # fmt: skip
_PIECEWISE, _POLYNOMIAL = 1, 2
_USER_TERMS = ("A", "N", "H", "Cw", "user_constraints")
_UNUSED_EXTRAS = ("if", "reserves", "softlims", "storage", "switch", "busdc", "dcbus")


def from_fields(fields: Mapping[str, Any], name: str, notes: tuple[str, ...] = ()) -> Case:
    """Build a Case from the fields of a MATPOWER struct or a PYPOWER dict."""
    if missing := [key for key in ("baseMVA", "bus", "gen", "branch") if key not in fields]:
        raise CaseError(f"This is not a whole MATPOWER case: it has no {listing(missing)}.")
    present = {str(key).split(".")[0] for key, value in fields.items() if _is_filled(value)}
    if terms := [key for key in _USER_TERMS if key in present]:
        raise CaseError(
            f"The case adds its own constraints or costs ({listing(terms)}), which would change "
            "the prices and are not supported. Remove those fields."
        )
    notes += tuple(
        f"The case's '{key}' data is not used." for key in _UNUSED_EXTRAS if key in present
    )
    base_mva = _matrix(fields, "baseMVA")
    if base_mva.size != 1:
        raise CaseError("baseMVA must be one number, such as 100.")

    generators, dc_lines = _table(Generators, fields), _table(DcLines, fields)
    costs, count = _matrix(fields, "gencost"), len(generators)
    if len(costs) not in (0, count, 2 * count):
        raise CaseError(
            f"gencost has {len(costs)} rows for {count} generators. Give one row for each, "
            "and as many again if there are reactive costs."
        )
    return Case(
        base_mva=float(base_mva.item()),
        buses=_table(Buses, fields),
        branches=_table(Branches, fields),
        generators=generators,
        offers=_offers("gencost", costs[:count], 0),
        reactive_offers=_offers("gencost", costs[count:], count),
        dc_lines=dc_lines,
        dc_line_offers=_offers("dclinecost", _matrix(fields, "dclinecost"), 0),
        name=name,
        notes=notes,
    )


def to_fields(case: Case) -> dict[str, Any]:
    """A PYPOWER-style dict of the case."""
    fields: dict[str, Any] = {"version": "2", "baseMVA": float(case.base_mva)}
    for table in (case.buses, case.generators, case.branches, case.dc_lines):
        key, _, _, texts = _LAYOUT[type(table)]
        if len(table) or key != "dcline":
            columns = [getattr(table, name) for name in numeric_columns(type(table))]
            fields[key] = np.column_stack(columns).astype(float)
        fields |= {k: list(vars(table)[c]) for c, k in texts.items() if any(vars(table)[c])}
    if case.offers is not None:
        reactive = [case.reactive_offers] if case.reactive_offers is not None else []
        fields["gencost"] = _cost_matrix(case.offers.joined(*reactive))
    if case.dc_line_offers is not None:
        fields["dclinecost"] = _cost_matrix(case.dc_line_offers)
    return fields


def write_text(case: Case) -> str:
    """The case as a MATPOWER file, with every number exact."""
    function = "".join(c if c.isascii() and c.isalnum() else "_" for c in case.name)
    lines = [f"function mpc = {function if function[:1].isalpha() else f'case_{function}'}"]
    headers = {key: numeric_columns(table) for table, (key, *_) in _LAYOUT.items()}
    for key, value in to_fields(case).items():
        if isinstance(value, np.ndarray):
            header = headers.get(key, ["model", "startup", "shutdown", "n", "values"])
            rows = ["\t" + "\t".join(map(_number, row)) + ";" for row in value.tolist()]
            lines += ["", "%\t" + "\t".join(header), f"mpc.{key} = [", *rows, "];"]
        elif isinstance(value, list):
            lines += ["", f"mpc.{key} = {{", *(f"\t{_quoted(text)};" for text in value), "};"]
        else:
            lines.append(f"mpc.{key} = {_quoted(value) if key == 'version' else _number(value)};")
    return "\n".join(lines) + "\n"


def numeric_columns(table: type[Table]) -> list[str]:
    """The names of a table's numeric columns, in MATPOWER's order."""
    return [spec.name for spec in dataclass_fields(table) if spec.metadata["dtype"] is not object]


def typed_table(table: type[T], columns: dict[str, Any]) -> T:
    """A table from columns of floats, refusing a fraction where a whole number belongs."""
    kind = _LAYOUT[table][1]
    for spec in dataclass_fields(table):
        if spec.name in columns and spec.metadata["dtype"] in (np.int64, bool):
            values = columns[spec.name]
            faulty = ~(np.abs(values) < 2.0**53) | (values != np.trunc(values))
            if faulty.any():
                shown = f"{values[faulty][0]:g}".replace("nan", "NaN")
                message = f"{spec.name} is {shown}. Give a whole number."
                refuse_rows(kind, faulty, message)
            if spec.metadata["dtype"] is bool:
                columns[spec.name] = values > 0
    return table(**columns)


def _is_filled(value: Any) -> bool:
    return 0 not in value.shape if hasattr(value, "shape") else value not in (None, [], "", {})


def _matrix(fields: Mapping[str, Any], key: str) -> Floats:
    value: Any = fields.get(key)
    try:
        if np.iscomplexobj(value):
            raise TypeError
        matrix = np.array([] if value is None else value, float, ndmin=2)
    except (TypeError, ValueError, OverflowError):
        raise CaseError(f"{key} must be a table of real numbers, in rows of one length.") from None
    if matrix.ndim > 2:
        raise CaseError(f"{key} must be a table with rows and columns.")
    return matrix if matrix.size else np.empty((0, 0))


def _table(table: type[T], fields: Mapping[str, Any]) -> T:
    key, _, fewest, texts = _LAYOUT[table]
    matrix = _matrix(fields, key)
    if not len(matrix):
        matrix = np.empty((0, fewest))
    if matrix.shape[1] < fewest:
        raise CaseError(
            f"The {key} table has {matrix.shape[1]} columns, and MATPOWER's format needs "
            f"{fewest}: {', '.join(numeric_columns(table)[:fewest])}."
        )
    if table in (Generators, Branches) and str(fields.get("version")).strip("[].0") == "1":
        matrix = matrix[:, :fewest]  # version 1 keeps results where version 2 has more data
    columns = dict(zip(numeric_columns(table), matrix.T, strict=False))
    for column, text_key in texts.items():
        if _is_filled(fields.get(text_key)):
            columns[column] = _names(text_key, fields[text_key], len(matrix))
    return typed_table(table, columns)


def _names(key: str, cells: Any, count: int) -> list[str]:
    rows = [cells] if isinstance(cells, str) or not np.iterable(cells) else list(cells)
    if len(rows) == 1 and count > 1 and not isinstance(rows[0], str) and np.iterable(rows[0]):
        rows = list(rows[0])
    if len(rows) != count:
        raise CaseError(f"{key} has {len(rows)} entries for {count} rows. Give one for each row.")
    names = []
    for cell in rows:
        while isinstance(cell, list | tuple | np.ndarray):
            cell = cell.ravel().tolist() if isinstance(cell, np.ndarray) else cell
            cell = cell[0] if cell else ""
        names.append(clean_name(f"{cell:.15g}" if isinstance(cell, float) else cell or ""))
    return names


def _offers(key: str, costs: Floats, rows_above: int) -> Offers | None:
    if not len(costs):
        return None
    if costs.shape[1] < 4:
        raise CaseError(f"{key} needs the columns model, startup, shutdown, n and the values.")
    terms = np.zeros((len(costs), 3))
    points: list[Any] = [()] * len(costs)
    for row, (model, _, _, n, *values) in enumerate(costs.tolist()):
        place = f"{key} row {rows_above + row + 1} (generator {row + 1})"
        place = place if key == "gencost" else f"{key} row {row + 1}"
        needed = n * (2 if model == _PIECEWISE else 1)
        if model not in (_PIECEWISE, _POLYNOMIAL):
            raise CaseError(
                f"{place}: the model is {model:g}. Use 1 (piecewise) or 2 (polynomial)."
            )
        if not (0 <= needed <= len(values) and n == int(n)):
            raise CaseError(f"{place}: n is {n:g}, but {len(values)} values follow. Correct n.")
        values = values[: int(needed)]
        if model == _PIECEWISE:
            points[row] = tuple(zip(values[::2], values[1::2], strict=True))
        elif any(values[:-3]):
            raise CaseError(f"{place}: the cost is cubic or higher. Use a quadratic, or points.")
        elif values:
            terms[row, -len(values[-3:]) :] = values[-3:]
    quadratic, linear, constant = terms.T
    curves = np.fromiter(points, object, len(points))
    return Offers(linear, quadratic, constant, curves, costs[:, 1], costs[:, 2])


def _cost_matrix(offers: Offers) -> Floats:
    width = max([3, *(2 * len(curve) for curve in offers.points)])
    matrix = np.zeros((len(offers), 4 + width))
    matrix[:, :4] = np.c_[
        np.full(len(offers), _POLYNOMIAL), offers.startup, offers.shutdown, np.full(len(offers), 3)
    ]
    matrix[:, 4:7] = np.c_[offers.quadratic, offers.linear, offers.constant]
    for row in offers.piecewise:
        values = np.ravel(offers.points[row])
        matrix[row, [0, 3]] = _PIECEWISE, len(values) // 2
        matrix[row, 4 : 4 + len(values)] = values
    return matrix


def _number(value: float) -> str:
    return repr(value).removesuffix(".0").replace("inf", "Inf")


def _quoted(text: str) -> str:
    return "'" + clean_name(text).replace("'", "''") + "'"
