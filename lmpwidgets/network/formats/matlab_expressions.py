"""Evaluates the little arithmetic that case files use. Nothing here can call out or loop."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from lmpwidgets.arrays import Floats
from lmpwidgets.network.formats.matlab_scanner import CONTINUED, Scanner

Value = Floats | str | list[list[Any]]
"""A matrix of numbers, a string, or the rows of a cell array."""

_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "abs": np.abs, "acos": np.arccos, "asin": np.arcsin, "atan": np.arctan,
    "cos": np.cos, "sin": np.sin, "sqrt": np.sqrt, "tan": np.tan,
}  # fmt: skip
_OPERATORS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power,
}  # fmt: skip
_CONSTANTS = {
    "pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "true": 1, "false": 0,
}  # fmt: skip
_PLAIN_TABLE = re.compile(r"(?:[-+0-9.eE,;\s]++|[Ii]nf\b)*+\]")
_TIGHT_COMMA, _SPACE_ALONE = re.compile(r"\d,\d"), re.compile(r"\d\s++[-+]?\d")
_MAX_COMPUTED_NUMBERS = 50_000_000


class Evaluator:
    """Reads expressions from a scanner, from the loosest operator down to single values."""

    def __init__(self, scanner: Scanner) -> None:
        self.scanner = scanner
        self.variables: dict[str, Value] = {}
        self._computed = 0
        self._last_index: int | None = None

    def expression(self, in_brackets: bool = False) -> Value:
        first = self._sum(in_brackets)
        if not self.scanner.accept(":"):
            return first
        start, stop = self.scalar(first), self.scalar(self._sum(in_brackets))
        self.spend(abs(stop - start))
        return np.arange(start, np.floor(stop - start) + start + 0.5)[None, :]

    def subscripts(self, name: str) -> tuple[Floats, Any]:
        """The matrix `name` and the block that "(rows, columns)" picks from it."""
        matrix = self.numbers(self._lookup(name))
        picks = []
        outer = self._last_index
        for opening, size in zip("(,", matrix.shape, strict=True):
            self.scanner.expect(opening)
            self._last_index = size
            everything = self.scanner.accept(":")
            index = np.arange(1, size + 1) if everything else self.numbers(self.expression())
            if ((index < 1) | (index > size) | (index != np.round(index))).any():
                raise self.scanner.error(f"an index of {name} is outside 1 to {size}.")
            picks.append(index.ravel(order="F").astype(int) - 1)
        self._last_index = outer
        self.scanner.expect(")")
        self.spend(len(picks[0]) * len(picks[1]))
        return matrix, np.ix_(*picks)

    def numbers(self, value: Value) -> Floats:
        if not isinstance(value, np.ndarray):
            raise self.scanner.error("found text where a number belongs.")
        return value

    def scalar(self, value: Value) -> float:
        numbers = self.numbers(value)
        if numbers.size != 1 or not np.isfinite(numbers).all():
            raise self.scanner.error("expected one finite number here.")
        return float(numbers.item())

    def spend(self, count: float) -> None:
        """Keep a short file from asking for endless work or memory."""
        self._computed += int(min(count, _MAX_COMPUTED_NUMBERS)) + 50
        if self._computed > _MAX_COMPUTED_NUMBERS:
            raise self.scanner.error("the file computes more numbers than any case needs.")

    def _sum(self, in_brackets: bool) -> Value:
        scanner = self.scanner
        value = self._product(in_brackets)
        while scanner.token.text in ("+", "-"):
            is_sign = scanner.token.spaced and not scanner.text[scanner.end].isspace()
            if in_brackets and is_sign:  # [1 -2] is two numbers, and [1 - 2] is one
                break
            value = self._apply(value, scanner.take().text, self._product(in_brackets))
        return value

    def _product(self, in_brackets: bool) -> Value:
        value = self._signed(self._power, in_brackets)
        while operator := self.scanner.accept("*", "/", ".*", "./"):
            value = self._apply(value, operator, self._signed(self._power, in_brackets))
        return value

    def _signed(self, operand: Callable[[bool], Value], in_brackets: bool) -> Value:
        if sign := self.scanner.accept("+", "-"):
            value = self.numbers(self._signed(operand, in_brackets))
            self.spend(value.size)
            return -value if sign == "-" else value
        return operand(in_brackets)

    def _power(self, in_brackets: bool) -> Value:
        value = self._single(in_brackets)
        while operator := self.scanner.accept("^", ".^", "'", ".'"):
            if not operator.endswith("'"):
                value = self._apply(value, operator, self._signed(self._single, in_brackets))
            elif isinstance(value, list):
                self.spend(50 * sum(map(len, value)))
                value = [list(cells) for cells in zip(*value, strict=True)]
            else:
                value = self.numbers(value).T
        return value

    def _apply(self, left: Value, operator: str, right: Value) -> Floats:
        a, b = self.numbers(left), self.numbers(right)
        by_element = {
            "*": a.size == 1 or b.size == 1,
            "/": b.size == 1,
            "^": a.size == b.size == 1,
        }.get(operator, a.shape == b.shape or a.size == 1 or b.size == 1)
        if not by_element:
            raise self.scanner.error(f"'{operator}' between these two matrices is not supported.")
        self.spend(max(a.size, b.size))
        with np.errstate(all="ignore"):
            return _OPERATORS[operator[-1]](a, b)

    def _single(self, in_brackets: bool) -> Value:
        scanner = self.scanner
        self.spend(0)
        if scanner.token.text == "[":
            return self._matrix()
        if scanner.accept("{"):
            return self._rows("}")
        if scanner.accept("("):
            value = self.expression()
            scanner.expect(")")
            return value
        if scanner.token.kind == "symbol":
            raise scanner.unexpected("a number")
        token = scanner.take()
        if token.kind == "number":
            return np.array([[float(token.text.lower().replace("d", "e"))]])
        if token.kind == "string":
            quote = token.text[0]
            return token.text[1:-1].replace(2 * quote, quote)
        if scanner.token.text != "(" or (in_brackets and scanner.token.spaced):
            return self._lookup(token.text)
        if token.text in _FUNCTIONS and token.text not in self.variables:
            argument = self.numbers(self._single(in_brackets))
            self.spend(argument.size)
            with np.errstate(all="ignore"):
                return _FUNCTIONS[token.text](argument)
        matrix, block = self.subscripts(token.text)
        return matrix[block]

    def _lookup(self, name: str) -> Value:
        if name in self.variables:
            return self.variables[name]
        number = self._last_index if name == "end" else _CONSTANTS.get(name)
        if number is None:
            raise self.scanner.error(
                f"'{name[:40]}' is not known. A case file is read as data and never run: "
                "replace this statement by the numbers that it gives."
            )
        return np.array([[float(number)]])

    def _matrix(self) -> Floats:
        scanner = self.scanner
        if (table := self._plain_table()) is not None:
            return table
        scanner.expect("[")
        try:
            rows = [[self.numbers(cell) for cell in row] for row in self._rows("]")]
            self.spend(sum(cell.size for row in rows for cell in row))
            return np.vstack([np.hstack(row) for row in rows]) if rows else np.empty((0, 0))
        except ValueError as error:
            if type(error) is not ValueError:
                raise
            raise scanner.error("the parts of this matrix do not fit together.") from None

    def _plain_table(self) -> Floats | None:
        """A table of bare numbers, read at full speed; None if it is anything else."""
        match = _PLAIN_TABLE.match(self.scanner.text, self.scanner.end)
        if not match:
            return None
        rows = match[0][:-1].replace(CONTINUED, " ").replace(";", "\n").split("\n")
        if "," in match[0]:
            if any(_has_decimal_comma(row) or re.search(r",\s*+,", row) for row in rows):
                return None
            rows = [row.replace(",", " ") for row in rows]
        rows = [row for row in rows if row and not row.isspace()]
        try:
            table = np.loadtxt(rows, ndmin=2, comments=None) if rows else np.empty((0, 0))
        except ValueError:
            return None
        self.scanner.jump(match.end())
        return table

    def _rows(self, closing: str) -> list[list[Any]]:
        scanner = self.scanner
        rows: list[list[Any]] = []
        width = None
        while not scanner.accept(closing):
            if scanner.accept(";", "\n"):
                continue
            start, row = scanner.token.start, []
            while scanner.token.text not in (";", "\n", closing):
                if not scanner.token.text:
                    raise scanner.unexpected(f"'{closing}'")
                row.append(self.expression(in_brackets=True))
                ended = scanner.token.spaced or scanner.token.text in (";", "\n", closing)
                if not scanner.accept(",") and not ended:
                    raise scanner.unexpected("a space or a comma")
            if closing == "]" and _has_decimal_comma(scanner.text[start : scanner.token.start]):
                raise scanner.error(
                    "this row has both spaces and commas between digits, so a comma may be a "
                    "decimal comma. Write decimals with a point.",
                    start,
                )
            count = sum(v.shape[1] if isinstance(v, np.ndarray) else 1 for v in row)
            count = count if closing == "]" else len(row)
            if width not in (None, count):
                message = f"this row has {count} values, but the rows above it have {width}."
                raise scanner.error(message, start)
            rows.append(row)
            width = count
        return rows


def _has_decimal_comma(row: str) -> bool:
    return bool(_TIGHT_COMMA.search(row) and _SPACE_ALONE.search(row))
