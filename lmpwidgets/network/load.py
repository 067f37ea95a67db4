"""One way in for every kind of case."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lmpwidgets.errors import CaseError, listing
from lmpwidgets.network.case import Case
from lmpwidgets.network.formats import matlab, matpower
from lmpwidgets.network.formats.text import decode
from lmpwidgets.resources import bundled_folder

CaseSource = Case | str | os.PathLike[str] | Mapping[str, Any]


def bundled_cases() -> list[str]:
    """The names that `load_case` knows, smallest file first."""
    files = sorted(bundled_folder("cases").glob("*.m"), key=lambda file: file.stat().st_size)
    return [file.stem for file in files]


def load_case(source: CaseSource) -> Case:
    """Read a bundled case by name, a file by path, or a PYPOWER-style dict."""
    if isinstance(source, Case):
        return source
    if isinstance(source, Mapping):
        return matpower.from_fields(source, "case")
    path = bundled_folder("cases") / f"{source}.m" if source in bundled_cases() else Path(source)
    if not path.is_file():
        raise CaseError(f"There is no file {source}. Bundled: {listing(bundled_cases(), 30)}.")
    return matpower.from_fields(matlab.read_fields(decode(path.read_bytes())[0]), path.stem)
