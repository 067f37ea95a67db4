"""Shows a Panel on a live page, with a download for every table and figure."""

from typing import TYPE_CHECKING

import ipywidgets

from lmpwidgets.views.chart import Chart
from lmpwidgets.views.panel import Panel
from lmpwidgets.views.text import csv_text, escape
from lmpwidgets.widgets.surface import Event, Surface, button

if TYPE_CHECKING:
    from collections.abc import Callable

    from lmpwidgets.widgets.live_chart import LiveChart


class LivePanel(ipywidgets.VBox):
    """Clicks that are not downloads, such as one on a bus, go to `on_event`."""

    def __init__(self, on_event: "Callable[[Event], None] | None" = None) -> None:
        self.panel = Panel("", "")
        self._on_event = on_event
        self._top, self._bottom = Surface(self._clicked), Surface(self._clicked)
        self._charts = ipywidgets.Box(_dom_classes=["lmp-charts"])
        self._slots: list[tuple[ipywidgets.VBox, Surface, LiveChart]] = []
        super().__init__([self._top, self._charts, self._bottom], _dom_classes=["lmp-panel"])

    def show(self, panel: Panel, code: str = "") -> None:
        self.panel = panel
        body = _body(panel)
        if code:
            body += f"<details><summary>Python for this view</summary><pre>{escape(code)}</pre></details>"
        self._charts.children = [self._chart(i, chart) for i, chart in enumerate(panel.charts)]
        # Without charts in between, one message carries the whole view.
        self._bottom.html = body if panel.charts else ""
        self._top.html = panel.head_html() + ("" if panel.charts else body)
        self.remove_class("lmp-busy")

    def _chart(self, index: int, chart: Chart) -> ipywidgets.VBox:
        from lmpwidgets.widgets.live_chart import LiveChart  # bqplot loads with the first chart

        if index == len(self._slots) or not self._slots[index][2].fits(chart):
            caption, live = Surface(self._clicked), LiveChart(chart)
            box = ipywidgets.VBox([caption, live.figure], _dom_classes=["lmp-chart"])
            self._slots[index : index + 1] = [(box, caption, live)]
        box, caption, live = self._slots[index]
        (box.add_class if chart.wide or len(self.panel.charts) == 1 else box.remove_class)(
            "lmp-wide"
        )
        live.show(chart)
        legend = "".join(
            f'<span><i style="background:{series.colour};opacity:{0.45 if series.faint else 1}">'
            f"</i>{escape(series.label)}</span>"
            for series in chart.series
            if series.label
        )
        downloads = _downloads("chart", index, "png", "svg")
        caption.html = f'{_caption(chart.title, downloads)}<div class="lmp-legend">{legend}</div>'
        return box

    def _clicked(self, event: Event) -> None:
        if event.kind not in ("chart", "picture", "table"):
            if self._on_event:
                self._on_event(event)
            return
        index, _, extension = event.value.partition(".")
        items = getattr(self.panel, f"{event.kind}s")
        if int(index) >= len(items):  # the click was on a view that has since been replaced
            return
        item = items[int(index)]
        if event.kind == "chart":
            from lmpwidgets.views.figure import figure_bytes

            data = figure_bytes(item, "png" if extension == "png" else "svg")
        elif event.kind == "picture":
            data = item.svg.encode()
        else:
            frame = item.frame
            if item.beneath is not None:
                frame = frame.join(item.beneath.add_suffix(" published"))
            data = csv_text(frame).encode("utf-8-sig")
        rasterise = (event.kind, extension) == ("picture", "png")
        self._top.download(f"{item.title[:60]}.{extension}", data, rasterise)


def _body(panel: Panel) -> str:
    parts = []
    for index, picture in enumerate(panel.pictures):
        zoom = button("Zoom in", "zoom:1.6") + button("Zoom out", "zoom:0.625")
        tools = zoom * ("data-zoom" in picture.svg) + _downloads("picture", index, "png", "svg")
        title = "" if "data-zoom" in picture.svg else picture.title
        parts.append(f'{_caption(title, tools)}<div class="lmp-picture">{picture.svg}</div>')
    for index, table in enumerate(panel.tables):
        parts.append(_caption(table.title, _downloads("table", index, "csv")) + table.html())
    return "".join(parts)


def _caption(title: str, buttons: str) -> str:
    return f'<div class="lmp-caption"><h4>{escape(title)}</h4>{buttons}</div>'


def _downloads(kind: str, index: int, *extensions: str) -> str:
    return "".join(
        button(extension.upper(), f"{kind}:{index}.{extension}", hint=f"Download this {kind}")
        for extension in extensions
    )
