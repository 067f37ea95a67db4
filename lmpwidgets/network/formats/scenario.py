"""A scenario: a case, its edits and the dashboard's controls in one JSON file.

docs/formats.md describes the format. A release must open every earlier version, so a change
of meaning needs a new VERSION and a migration in `read`.
"""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmpwidgets.errors import CaseError
from lmpwidgets.network.draft import Draft, Edit
from lmpwidgets.network.formats.matpower import from_fields, to_fields
from lmpwidgets.network.formats.text import decode
from lmpwidgets.network.table import clean_name

FORMAT, VERSION = "lmpwidgets-scenario", 1
_MOST_EDITS = 5000


@dataclass(frozen=True, eq=False)
class Scenario:
    draft: Draft
    page: str
    pages: dict[str, dict[str, Any]]
    """For each page that was opened, its "view" and its "controls"."""
    own: bool = True
    """Whether the draft was the visitor's own network, and not a bundled one on show."""


def write(scenario: Scenario) -> bytes:
    draft = scenario.draft
    content = {
        "format": FORMAT,
        "version": VERSION,
        "name": draft.original.name,
        "notes": draft.original.notes,
        "own": scenario.own,
        "page": scenario.page,
        "pages": scenario.pages,
        "edits": [vars(edit) for edit in draft.edits],
        "case": {key: _strict(value) for key, value in to_fields(draft.original).items()},
    }
    return json.dumps(content, allow_nan=False, separators=(",", ":")).encode()


def read(data: bytes, file_name: str) -> Scenario:
    try:
        content = json.loads(decode(data)[0])
    except json.JSONDecodeError as error:
        raise CaseError(f"Line {error.lineno}: the JSON is damaged ({error.msg}).") from None
    except (RecursionError, ValueError):
        raise CaseError("The JSON is damaged.") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise CaseError("This JSON file is not an lmpwidgets scenario.")
    if (version := _entry(content, "version", int)) != VERSION:
        raise CaseError(
            f"The scenario has version {version}, and this lmpwidgets reads version {VERSION}. "
            "Update lmpwidgets to open it."
        )
    notes = tuple(map(clean_name, _entry(content, "notes", list)))
    case = from_fields(
        _entry(content, "case", dict), clean_name(_entry(content, "name", str)), notes
    )
    draft = Draft(case, f"lmp.load_case({file_name!r}, edits=False)")
    if len(edits := _entry(content, "edits", list)) > _MOST_EDITS:
        raise CaseError(f"The scenario has {len(edits):,} edits, and the limit is {_MOST_EDITS:,}.")
    for edit in edits:
        parts = (
            _entry(edit, "kind", str),
            _entry(edit, "target", int),
            _entry(edit, "changes", dict),
        )
        draft = draft.edited(Edit(*parts))
    pages = _entry(content, "pages", dict)
    for state in pages.values():
        _entry(state, "view", str)
        _entry(state, "controls", dict)
    return Scenario(draft, _entry(content, "page", str), pages, _entry(content, "own", bool))


def _entry(content: Any, key: str, kind: type) -> Any:
    if not isinstance(content, dict) or type(content.get(key)) is not kind:
        raise CaseError(f'The scenario is damaged: "{key}" is missing or of the wrong kind.')
    return content[key]


def _strict(value: Any) -> Any:
    """JSON has no infinity, so it is written as text."""
    if not isinstance(value, np.ndarray):
        return value
    return [[cell if np.isfinite(cell) else str(cell) for cell in row] for row in value.tolist()]
