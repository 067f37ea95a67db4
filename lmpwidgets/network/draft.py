"""A case together with the edits made to it, so that they can be undone, saved and shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from lmpwidgets.errors import CaseError, require_choice
from lmpwidgets.network.case import Case


@dataclass(frozen=True)
class Edit:
    """One call of `Case.edit_bus`, `edit_branch`, `edit_generator` or `edit_offer`."""

    kind: str
    target: int
    changes: Mapping[str, Any]

    def apply(self, case: Case) -> Case:
        require_choice("The kind of an edit", self.kind, ["bus", "branch", "generator", "offer"])
        try:
            return getattr(case, f"edit_{self.kind}")(self.target, **self.changes)
        except TypeError:
            raise CaseError(f"{self.python()} is not an edit that a case can take.") from None

    def python(self) -> str:
        changes = ", ".join(f"{name}={value!r}" for name, value in self.changes.items())
        return f"case = case.edit_{self.kind}({self.target}, {changes})"


@dataclass(frozen=True, eq=False)
class Draft:
    """`origin` is the Python expression that gives `original`."""

    original: Case
    origin: str
    edits: tuple[Edit, ...] = ()

    @cached_property
    def case(self) -> Case:
        case = self.original
        for edit in self.edits:
            case = edit.apply(case)
        return case

    def edited(self, edit: Edit) -> Self:
        """A draft with one more edit. A bad edit raises, and this draft is unaffected."""
        draft = type(self)(self.original, self.origin, (*self.edits, edit))
        vars(draft)["case"] = edit.apply(self.case)
        return draft

    def first(self, count: int) -> Self:
        """The draft as it was after its first `count` edits."""
        return type(self)(self.original, self.origin, self.edits[:count])

    def python(self) -> list[str]:
        return [f"case = {self.origin}", *(edit.python() for edit in self.edits)]
