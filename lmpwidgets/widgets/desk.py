"""What the pages of one dashboard share: the visitor's network, and the solves made so far."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, TypeVar

from lmpwidgets.errors import LmpError
from lmpwidgets.network.draft import Draft
from lmpwidgets.network.load import bundled_cases

T = TypeVar("T")
OWN = "own"
"""What the Network control holds when it means the visitor's own network."""

_bundled = cache(Draft.bundled)


class Desk:
    def __init__(self, own: Draft | None) -> None:
        self.own = own
        self.watchers: list[Callable[[], None]] = []
        self._outcome = lru_cache(maxsize=64)(_outcome)

    def networks(self) -> dict[str, str]:
        """The options of the Network control."""
        own = {}
        if self.own:
            own[OWN] = f"Yours: {self.own.case.name[:30]}{', edited' * bool(self.own.edits)}"
        return own | {name: name for name in bundled_cases()}

    def draft(self, network: str) -> Draft:
        return self.own if network == OWN and self.own else _bundled(network)

    def set_own(self, draft: Draft | None) -> None:
        self.own = draft
        self._outcome.cache_clear()
        for watcher in self.watchers:
            watcher()

    def solve(self, function: Callable[..., T], *arguments: Any, **options: Any) -> T:
        """Call a model or a study, or repeat the answer, or the refusal, that it gave before."""
        outcome = self._outcome(function, *arguments, **options)
        if isinstance(outcome, LmpError):
            raise outcome
        return outcome


def _outcome(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    try:
        return function(*arguments, **options)
    except LmpError as error:
        return error
