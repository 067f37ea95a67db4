"""Reads the numbers, text, cells and structs of a level 5 MAT-file (MATLAB's -v6 and -v7).

SciPy's reader trusts the sizes and type codes in a file, so a damaged one can crash the
interpreter or unpack without bound. This reader checks both, and passes over anything else,
such as objects and function handles.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from lmpwidgets.errors import CaseError
from lmpwidgets.network.limits import MAX_UNPACKED_BYTES

_NUMBER_TYPES = {
    1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8",
    17: "u2", 18: "u4",
}  # fmt: skip
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _CHAR, _SPARSE = 1, 2, 4, 5
_IS_COMPLEX = 0x800


def read_fields(data: bytes) -> dict[str, Any]:
    """The fields of the one case in the file: a struct, or variables of their own."""
    if data.startswith(b"MATLAB 7.3") or data[126:128] not in (b"IM", b"MI"):
        raise CaseError("This kind of MAT-file is not supported. Save it with: save -v7 name mpc")
    try:
        variables = _Reader("<" if data[126:128] == b"IM" else ">").variables(data)
    except CaseError:
        raise
    except (ValueError, LookupError, OverflowError, RecursionError, struct.error, zlib.error):
        raise CaseError("The MAT-file is damaged. Save it again.") from None
    cases = [
        name for name, value in variables.items() if isinstance(value, dict) and "bus" in value
    ]
    if len(cases) > 1:
        raise CaseError(f"The file holds several cases ({', '.join(cases)}). Save one of them.")
    return variables[cases[0]] if cases else variables


class _Reader:
    def __init__(self, byte_order: str) -> None:
        self.order = byte_order
        self.room = MAX_UNPACKED_BYTES

    def variables(self, data: bytes) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for kind, body in self._elements(memoryview(data)[128:]):
            if kind == _COMPRESSED:
                unpacker = zlib.decompressobj()
                unpacked = unpacker.decompress(body, self.room + 1)
                self._spend(len(unpacked))
                if not unpacker.eof:
                    raise ValueError
                [(kind, body)] = self._elements(memoryview(unpacked))
            if kind == _MATRIX:
                found.update([self._array(body)])
        return found

    def _spend(self, size: int) -> None:
        self.room -= size
        if self.room < 0:
            raise CaseError(
                f"The file unpacks to over the limit of {MAX_UNPACKED_BYTES / 1e6:.0f} MB."
            )

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at + 8 <= len(data):
            self._spend(64)
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            if kind >> 16:  # a small element keeps its size and its data inside the tag
                yield kind & 0xFFFF, data[at + 4 : at + 8][: kind >> 16]
                at += 8
            elif at + 8 + size > len(data):
                raise ValueError
            else:
                yield kind, data[at + 8 : at + 8 + size]
                at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _numbers(self, element: tuple[int, memoryview]) -> np.ndarray:
        return np.frombuffer(element[1], self.order + _NUMBER_TYPES[element[0]])

    def _array(self, body: memoryview) -> tuple[str, Any]:
        parts = list(self._elements(body))
        flags = int(self._numbers(parts[0])[0]) if parts else 0
        kind = flags & 0xFF
        if not (kind in (_CELL, _STRUCT, _CHAR) or _SPARSE <= kind <= 15):
            return "", None
        shape = [int(length) for length in self._numbers(parts[1])]
        name, parts = bytes(parts[2][1]).decode("latin-1"), parts[3:]
        if not math.prod(shape):
            return name, None
        if kind == _CELL:
            return name, [self._array(part)[1] for _, part in parts]
        if kind == _STRUCT:
            return name, self._struct(parts) if math.prod(shape) == 1 else None
        if kind == _CHAR:
            return name, self._text(parts[0], shape[0])
        if kind == _SPARSE or flags & _IS_COMPLEX:
            return name, "not a table of real numbers"
        self._spend(8 * abs(math.prod(shape)))
        return name, self._numbers(parts[0]).reshape(shape, order="F")

    def _struct(self, parts: list[tuple[int, memoryview]]) -> dict[str, Any]:
        width, packed = int(self._numbers(parts[0])[0]), bytes(parts[1][1])
        names = (packed[at : at + width].split(b"\0")[0] for at in range(0, len(packed), width))
        values = (self._array(part)[1] for _, part in parts[2:])
        return {name.decode("latin-1"): value for name, value in zip(names, values, strict=True)}

    def _text(self, element: tuple[int, memoryview], rows: int) -> str | list[str]:
        if element[0] == _UTF8:
            text = bytes(element[1]).decode(errors="replace")
        else:
            text = self._numbers(element).astype("<u2").tobytes().decode("utf-16-le", "replace")
        return text if rows == 1 else [text[row::rows] for row in range(min(rows, len(text)))]
