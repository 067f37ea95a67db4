"""The dashboard: one navigation bar, and the pages, each built when it is first opened."""

import os
from importlib import import_module
from pathlib import Path

import ipywidgets

from lmpwidgets.network.draft import Draft
from lmpwidgets.network.load import CaseSource, bundled_cases, load_case
from lmpwidgets.resources import LESSONS_URL
from lmpwidgets.widgets.desk import Desk
from lmpwidgets.widgets.page import Page
from lmpwidgets.widgets.surface import Event, StyledSurface, button

PAGES = {
    "losses": ("Losses", "LossesPage"),
}
"""Each page's module in `pages`, its name in the bar, and its class."""


class Workbench(ipywidgets.VBox):
    """The whole dashboard as a widget, opened on a bundled case, a file, a dict or a Case."""

    def __init__(self, case: CaseSource = "case6ww") -> None:
        is_bundled = isinstance(case, str) and case in bundled_cases()
        self._desk = Desk(None if is_bundled else _own_draft(case))
        self._pages: dict[str, Page] = {}
        self._current = "losses"
        self._bar = StyledSurface(self._clicked)
        super().__init__(_dom_classes=["lmp-app"])
        if is_bundled:
            self._page("losses").restore("flows", {"network": case})
        self._open("losses", patience=10)

    def _page(self, key: str) -> Page:
        if key not in self._pages:
            module = import_module(f"lmpwidgets.widgets.pages.{key}")
            self._pages[key] = getattr(module, PAGES[key][1])(self._desk)
        return self._pages[key]

    def _open(self, key: str, patience: float = 0.4) -> None:
        self._page(self._current).runner.cancel()
        self._current = key
        self._draw_bar()
        self._page(key).refresh(patience)
        self.children = [self._bar, self._page(key)]

    def _clicked(self, event: Event) -> None:
        if event.kind == "page" and event.value in PAGES:
            self._open(event.value)

    def _draw_bar(self) -> None:
        items = [
            button(title, f"page:{key}", pressed=key == self._current)
            for key, (title, _) in PAGES.items()
        ]
        if url := os.environ.get(LESSONS_URL):
            items.append(f'<a class="lmp-button" href="{url}" target="_blank">Lessons</a>')
        self._bar.html = f'<nav class="lmp-nav"><b>lmpwidgets</b>{"".join(items)}</nav>'

    def __repr__(self) -> str:
        return f"<lmpwidgets.Workbench on {self._page(self._current).case.name}>"


def _own_draft(source: CaseSource) -> Draft:
    is_path = isinstance(source, str | Path)
    return Draft(load_case(source), f"lmp.load_case({str(source)!r})" if is_path else "your_case")
