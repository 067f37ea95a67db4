"""A case as sheets with named columns: an .xlsx workbook, or a folder of CSV files."""

import difflib
from dataclasses import fields
from pathlib import PurePath
from typing import Any, TypeVar

import numpy as np

from lmpwidgets.errors import CaseError, listing
from lmpwidgets.network.case import Case
from lmpwidgets.network.equipment import NO_DC_LINES, Branches, Buses, DcLines, Generators
from lmpwidgets.network.formats.headings import HEADINGS, SHEETS, WORDS, is_same_unit, spellings
from lmpwidgets.network.formats.matpower import typed_table
from lmpwidgets.network.formats.sheets import Row, Sheet, plain_word, split_unit
from lmpwidgets.network.offers import Offers, Point, format_points, parse_points
from lmpwidgets.network.table import Table, clean_name

T = TypeVar("T", bound=Table)
_SHEET_NAMES = spellings(SHEETS)
_ALWAYS_WRITTEN = ("kind", "q_load", "r", "rating", "in_service", "p_min", "offer_linear", "name")


def sheet_role(name: str) -> str | None:
    """Which table a sheet or a file holds: "Buses", "bus.csv" and "ieee14_bus.csv" hold buses."""
    stem = PurePath(name).stem if name.lower().endswith((".csv", ".tsv", ".txt")) else name
    words = stem.replace("-", " ").replace("_", " ").split()
    endings = (plain_word("".join(words[start:])) for start in range(len(words)))
    return next((_SHEET_NAMES[ending] for ending in endings if ending in _SHEET_NAMES), None)


def from_sheets(sheets: list[Sheet], name: str) -> Case:
    notes: list[str] = []
    found: dict[str, _Columns] = {}
    for sheet in sheets:
        role = sheet_role(sheet.name)
        if role in found:
            raise CaseError(
                f"Both {found[role].sheet.name} and {sheet.name} hold {role}. Keep one."
            )
        if role:
            found[role] = _Columns(sheet, role, notes)
        elif sheet.rows and plain_word(sheet.name) not in ("help", "notes", "readme"):
            notes.append(f"{sheet.name} is not a table that lmpwidgets knows, and was not read.")
    if missing := [role for role in ("buses", "branches", "generators") if role not in found]:
        raise CaseError(
            f"There is no sheet or CSV file called {listing(missing)}. A case needs all of "
            "buses, branches and generators; the template shows them."
        )
    bases = found["settings"].numbers("base_mva") if "settings" in found else np.empty(0)
    if len(bases) > 1:
        raise CaseError(f"{found['settings'].sheet.name} gives several MVA bases. Keep one.")
    if not len(bases):
        notes.append("No settings sheet gives base_mva, so impedances are read on 100 MVA.")
    units, lines = found["generators"], found.get("dc_lines")
    return Case(
        base_mva=float(bases[0]) if len(bases) else 100.0,
        buses=found["buses"].table(Buses),
        branches=found["branches"].table(Branches),
        generators=units.table(Generators),
        offers=units.offers("offer_"),
        reactive_offers=units.offers("reactive_offer_"),
        dc_lines=lines.table(DcLines) if lines else NO_DC_LINES,
        dc_line_offers=lines.offers("offer_") if lines else None,
        name=name,
        notes=tuple(notes),
    )


def to_sheets(case: Case) -> dict[str, list[list[Any]]]:
    """Rows of cells by sheet. A column that holds only its default is left out."""
    tables: dict[str, dict[str, Table | None]] = {
        "buses": {"": case.buses},
        "branches": {"": case.branches},
        "generators": {
            "": case.generators,
            "offer_": case.offers,
            "reactive_offer_": case.reactive_offers,
        },
    }
    if len(case.dc_lines):
        tables["dc_lines"] = {"": case.dc_lines, "offer_": case.dc_line_offers}
    sheets = {}
    for role, parts in tables.items():
        columns = {}
        for prefix, table in parts.items():
            for spec in fields(table) if table is not None else ():
                name, values = prefix + spec.name, getattr(table, spec.name).tolist()
                needed = name in _ALWAYS_WRITTEN or HEADINGS[role][name].required
                if needed or any(value != spec.default for value in values):
                    columns[name] = list(map(_cell, values))
        order = [name for name in HEADINGS[role] if name in columns]
        rows = zip(*(columns[name] for name in order), strict=True)
        sheets[role] = [[_title(role, name) for name in order], *map(list, rows)]
    return sheets | {"settings": [[_title("settings", "base_mva")], [case.base_mva]]}


def help_sheet() -> list[list[Any]]:
    """Every column that a case may have, for the template."""
    rows = [
        [
            role,
            _title(role, name),
            "required" * heading.required,
            ", ".join(heading.aliases.split()),
        ]
        for role, headings in HEADINGS.items()
        for name, heading in headings.items()
    ]
    return [
        ["Sheet", "Column, with the unit that it must be in", "Required", "Also accepted"],
        *rows,
    ]


def _title(role: str, name: str) -> str:
    unit = HEADINGS[role][name].unit
    return f"{name} ({unit})" if unit else name


def _cell(value: Any) -> Any:
    if isinstance(value, tuple):
        return format_points(value)
    return int(value) if isinstance(value, bool) else value


class _Columns:
    """One sheet's cells, by the column that each heading stands for."""

    def __init__(self, sheet: Sheet, role: str, notes: list[str]) -> None:
        self.sheet, self.headings = sheet, HEADINGS[role]
        self.known = spellings({name: heading.aliases for name, heading in self.headings.items()})
        if role == "settings":
            sheet = _upright(sheet)
        required = [name for name, heading in self.headings.items() if heading.required]
        found = sheet.split(lambda cells: set(required) <= set(map(self._name_of, cells)))
        if found is None:
            raise CaseError(
                f"{sheet.name} has no heading row with {listing(required)}. Add the missing "
                "headings; the template's help sheet lists the accepted names."
            )
        (row, header), self.rows = found
        if self.rows and not any(
            c.isdigit() for cell in self.rows[0][1] for c in str(cell).replace("²", "")
        ):
            row, units = self.rows.pop(0)  # a row of units under the headings
            header = [
                text if "(" in str(text) else f"{text} ({unit})"
                for text, unit in zip(header, units, strict=True)
            ]
        self.places: dict[str, int] = {}
        for place, text in enumerate(header):
            if name := self._name_of(text):
                self._claim(name, place, text, row)
        for place, text in enumerate(header):
            if place not in self.places.values() and any(
                cells[place] != "" for _, cells in self.rows
            ):
                notes.append(self._unread(text, row))

    def table(self, table: type[T]) -> T:
        columns: dict[str, Any] = {}
        for spec in fields(table):
            if spec.name in self.places and spec.metadata["dtype"] is object:
                columns[spec.name] = [
                    clean_name(self.sheet.text(cell)) for _, cell in self._cells(spec.name)
                ]
            elif spec.name in self.places:
                columns[spec.name] = self.numbers(spec.name, spec.default)
        return typed_table(table, columns)

    def offers(self, prefix: str) -> Offers | None:
        given = [name for name in self.places if name.startswith(prefix)]
        if not any(cell != "" for name in given for _, cell in self._cells(name)):
            return None
        for row, cells in self.rows if prefix == "offer_" and "bus" in self.places else ():
            if all(cells[self.places[name]] == "" for name in given):
                raise self.sheet.error(row, "this generator has no offer. Give one, or write 0.")
        terms = ("linear", "quadratic", "constant", "startup", "shutdown")
        columns: dict[str, Any] = {term: self.numbers(prefix + term, 0.0) for term in terms}
        points = [self._points(cell, row) for row, cell in self._cells(f"{prefix}points")]
        return Offers(points=np.fromiter(points, object, len(points)), **columns)

    def numbers(self, name: str, default: Any = None) -> np.ndarray:
        """A column of numbers. A blank cell takes the default, if there is a sensible one."""
        words, values = WORDS.get(name, {}), []
        may_be_blank = name == "p_load" or not self.headings[name].required
        for row, cell in self._cells(name):
            if cell == "" and not may_be_blank:
                raise self.sheet.error(row, f"{name} is blank. Give a number.")
            word = words.get(cell.casefold()) if words and isinstance(cell, str) else None
            values.append(
                default
                if cell == ""
                else self.sheet.number(cell, row, name)
                if word is None
                else word
            )
        return np.array(values, float)

    def _cells(self, name: str) -> list[tuple[int, Any]]:
        place = self.places.get(name)
        return [(row, "" if place is None else cells[place]) for row, cells in self.rows]

    def _points(self, cell: Any, row: int) -> tuple[Point, ...]:
        try:
            return parse_points(self.sheet.text(cell))
        except CaseError as error:
            raise self.sheet.error(row, str(error)) from None

    def _name_of(self, text: object) -> str | None:
        word = split_unit(text)[0]
        stems = [word, *(word.removesuffix(unit) for unit in ("mw", "mvar", "mva", "pu", "deg"))]
        return next((self.known[stem] for stem in stems if stem in self.known), None)

    def _claim(self, name: str, place: int, text: object, row: int) -> None:
        word, unit = split_unit(text)
        if word not in self.known:  # the unit is part of the word, as in load_mw
            unit = next(u for u in ("mvar", "mva", "mw", "pu", "deg") if word.endswith(u))
        if name in self.places:
            raise self.sheet.error(row, f'"{text}" is a second column for {name}. Keep one.')
        if not is_same_unit(unit, self.headings[name]):
            expected = self.headings[name].unit or "plain numbers"
            raise self.sheet.error(row, f'"{text}" must be in {expected}. Convert the column.')
        self.places[name] = place

    def _unread(self, text: object, row: int) -> str:
        """A note on an unknown column, or an error if it looks like a missing one misspelt."""
        word = split_unit(text)[0][:60]
        absent = [spelling for spelling, name in self.known.items() if name not in self.places]
        close = difflib.get_close_matches(word, absent, 1, 0.8)
        close += [
            s for s in absent if word in (s + unit for unit in ("kw", "kvar", "kva", "ohm", "ohms"))
        ]
        if close:
            name = self.known[close[0]]
            unit = f", in {self.headings[name].unit}" if self.headings[name].unit else ""
            raise self.sheet.error(
                row, f'"{text}" is not a known column. Did you mean {name}{unit}?'
            )
        return f'The column "{text!s:.40}" of {self.sheet.name} is not known, and was not read.'


def _upright(sheet: Sheet) -> Sheet:
    """Settings may also be written as rows of name and value."""
    for number, cells in sheet.rows:
        if (
            len(cells) == 2
            and split_unit(cells[0])[0] == "basemva"
            and not str(cells[1])[0].isalpha()
        ):
            rows: list[Row] = [(number, cells[:1]), (number, cells[1:])]
            return Sheet(sheet.name, rows, sheet.delimiter)
    return sheet
