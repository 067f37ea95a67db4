"""Reads the assignments in a MATLAB case file as data. The file is never executed.

Understood: assignments of numbers, strings and cell arrays; arithmetic on them; MATPOWER's
named columns; and `if` on a number. Any other statement is refused with its line.
"""

import numpy as np

from lmpwidgets.errors import CaseError
from lmpwidgets.network.formats.matlab_expressions import Evaluator, Value
from lmpwidgets.network.formats.matlab_scanner import Scanner


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


# What each of MATPOWER's index functions returns, in the order in which it returns them.
_INDEX_FUNCTIONS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN")
    | _numbered("LAM_P LAM_Q MU_VMAX MU_VMIN", 14),
    "idx_brch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | _numbered("MODEL STARTUP SHUTDOWN NCOST COST"),
}
_ENDS = (";", ",", "\n", "")
_BLOCK_OPENERS = ("if", "for", "parfor", "while", "switch", "try")
_BLOCK_CLOSERS = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch")


def read_fields(text: str) -> dict[str, Value]:
    """The fields of the struct that a case file builds, whatever the struct is called."""
    reader = _Reader(text)
    try:
        reader.read()
    except RecursionError:
        raise reader.scanner.error("the brackets are nested too deeply.") from None
    variables, outputs = reader.evaluator.variables, reader.outputs
    if len(outputs) != 1:
        outputs = [name.removesuffix(".bus") for name in variables if name.endswith(".bus")]
    if len(outputs) > 1:
        raise CaseError(f"The file builds several cases ({', '.join(outputs)}). Keep one.")
    prefix = f"{outputs[0]}." if outputs else ""
    return {n.removeprefix(prefix): v for n, v in variables.items() if n.startswith(prefix)}


class _Reader:
    def __init__(self, text: str) -> None:
        self.scanner = Scanner(text)
        self.evaluator = Evaluator(self.scanner)
        self.outputs: list[str] = []
        self.open_ifs = 0

    def read(self) -> None:
        scanner = self.scanner
        self._skip_separators()
        if scanner.accept("function"):
            self.outputs = self._names() if scanner.token.text == "[" else [scanner.take().text]
            while scanner.token.text not in ("\n", ";", ""):
                scanner.take()
        while self._skip_separators() and scanner.token.text != "return":
            self._statement()
        if self.open_ifs and not scanner.token.text:
            raise scanner.unexpected("the 'end' of an 'if'")

    def _skip_separators(self) -> bool:
        """Move to the next statement, and say whether there is one."""
        while self.scanner.accept(";", ",", "\n"):
            pass
        return bool(self.scanner.token.text)

    def _statement(self) -> None:
        scanner = self.scanner
        if scanner.accept("if"):
            self._condition()
            return
        if self.open_ifs and scanner.accept("else", "elseif"):
            self._skip_to(_BLOCK_CLOSERS)
            self.open_ifs -= 1
        elif scanner.accept("end", "endif", "endfunction"):
            if not self.open_ifs and self._skip_separators():
                raise self._refusal(scanner.token.start)
            self.open_ifs = max(0, self.open_ifs - 1)
        elif scanner.accept("define_constants"):
            for constants in _INDEX_FUNCTIONS.values():
                self._define(list(constants), constants)
        elif scanner.token.text == "[":
            start, names = scanner.token.start, self._names()
            scanner.expect("=")
            if scanner.token.text not in _INDEX_FUNCTIONS:
                raise self._refusal(start)
            self._define(names, _INDEX_FUNCTIONS[scanner.take().text])
        elif scanner.accept("disp", "fprintf"):  # printing changes no data
            scanner.expect("(")
            while not scanner.accept(")"):
                self.evaluator.expression()
                scanner.accept(",")
        elif not scanner.accept("clc"):
            self._assignment()
        if scanner.token.text not in _ENDS:
            raise scanner.unexpected("the end of the statement")

    def _assignment(self) -> None:
        scanner, evaluator = self.scanner, self.evaluator
        target = scanner.take()
        if target.kind == "name" and scanner.accept("="):
            if any(name.startswith(f"{target.text}.") for name in evaluator.variables):
                raise self._refusal(target.start)
            evaluator.spend(len(evaluator.variables))
            evaluator.variables[target.text] = evaluator.expression()
        elif target.text in evaluator.variables and scanner.token.text == "(":
            matrix, block = evaluator.subscripts(target.text)
            scanner.expect("=")
            value, shape = evaluator.numbers(evaluator.expression()), matrix[block].shape
            if value.size != 1 and np.squeeze(value).shape != np.squeeze(matrix[block]).shape:
                raise self._refusal(target.start)
            evaluator.spend(matrix.size)
            changed = evaluator.variables[target.text] = matrix.copy()
            changed[block] = value if value.size == 1 else value.reshape(shape)
        else:
            raise self._refusal(target.start)

    def _condition(self) -> None:
        while not self.evaluator.scalar(self.evaluator.expression()):
            if self.scanner.token.text not in _ENDS:
                raise self.scanner.unexpected("the end of the condition")
            keyword = self._skip_to((*_BLOCK_CLOSERS, "else", "elseif"))
            if keyword in _BLOCK_CLOSERS:
                return
            if keyword == "else":
                break
        self.open_ifs += 1

    def _skip_to(self, keywords: tuple[str, ...]) -> str:
        """Pass over statements that would not run, up to one of the keywords of this block."""
        blocks = brackets = 0
        while text := self.scanner.take().text:
            brackets += (text in ("(", "[", "{")) - (text in (")", "]", "}"))
            if not brackets:
                if not blocks and text in keywords:
                    return text
                blocks += (text in _BLOCK_OPENERS) - (text in _BLOCK_CLOSERS)
        raise self.scanner.unexpected("the 'end' of an 'if'")

    def _names(self) -> list[str]:
        self.scanner.expect("[")
        names = []
        while not self.scanner.accept("]"):
            if self.scanner.token.kind != "name" and self.scanner.token.text != "~":
                raise self.scanner.unexpected("a name")
            names.append(self.scanner.take().text)
            self.scanner.accept(",")
        return names

    def _define(self, names: list[str], constants: dict[str, int]) -> None:
        for name, number in zip(names, constants.values(), strict=False):
            self.evaluator.variables[name] = np.array([[float(number)]])

    def _refusal(self, start: int) -> CaseError:
        statement = self.scanner.text[start : start + 60].splitlines()[0].strip()
        return self.scanner.error(
            f'"{statement}" is not understood, and it might change the data. A case file is '
            "never run: remove the statement, or replace it by the numbers that it gives.",
            start,
        )
