"""Draws a Chart with bqplot, changing the marks that are already on the page."""

from typing import Any

import bqplot
import ipywidgets
import numpy as np

from lmpwidgets.views.chart import Chart, Series


class LiveChart:
    """A figure for charts with the same kinds of scale. `fits` says whether a chart is one."""

    def __init__(self, chart: Chart) -> None:
        self._logs = chart.x.log, chart.y.log
        self._scales = {
            name: bqplot.LogScale() if log else bqplot.LinearScale()
            for name, log in zip("xy", self._logs, strict=True)
        }
        grid = {"grid_color": "#e4e4e4", "grid_lines": "solid"}
        self._axes = {
            "x": bqplot.Axis(scale=self._scales["x"], label_offset="34px", **grid),
            "y": bqplot.Axis(
                scale=self._scales["y"], side="left", label_offset="46px", **grid
            ),
        }
        self._marks: dict[tuple[int, str], Any] = {}
        self.figure = bqplot.Figure(
            axes=list(self._axes.values()),
            fig_margin={"top": 8, "bottom": 42, "left": 60, "right": 14},
            padding_y=0,
            display_toolbar=False,
            layout=ipywidgets.Layout(width="auto", height="290px"),
        )

    def fits(self, chart: Chart) -> bool:
        return self._logs == (chart.x.log, chart.y.log)

    def show(self, chart: Chart) -> None:
        for name in ("x", "y"):
            (low, high), ticks = chart.limits(name), chart.ticks(name)
            _update(self._scales[name], min=float(low), max=float(high))
            _update(
                self._axes[name],
                label=getattr(chart, name).label,
                tick_values=np.array(list(ticks), float),
                tick_labels={_as_javascript(value): text for value, text in ticks.items()},
            )
        self.figure.marks = [self._mark(i, series) for i, series in enumerate(chart.series)]

    def _mark(self, index: int, series: Series) -> Any:
        opacities = [0.45 if series.faint else 1.0]
        traits: dict[str, Any] = {"x": series.x, "y": series.y, "colors": [series.colour]}
        kind: Any = bqplot.Lines
        if series.kind == "points":
            kind = bqplot.Scatter
            traits |= {"opacities": opacities, "default_size": 60 if len(series.x) < 60 else 18}
            traits |= {"names": np.array(series.names, str), "display_names": False}
        elif series.kind == "labels":
            kind = bqplot.Label
            traits |= {"text": np.array(series.names, str), "x_offset": 4, "y_offset": -8}
            traits |= {"default_size": 12, "font_weight": "normal"}
        elif series.kind == "band":
            traits |= {"y": np.array([series.bottom, series.y]), "stroke_width": 0.0}
            traits |= {
                "fill": "between",
                "fill_colors": [series.colour],
                "fill_opacities": opacities,
            }
        else:
            traits |= {
                "opacities": opacities,
                "stroke_width": 2.0 if len(series.x) < 100 else 1.3,
                "line_style": "dashed" if series.kind == "dashed" else "solid",
                "marker": "circle" if series.kind == "marked" else None,
                "marker_size": 24,
            }
        key = index, "line" if series.kind in ("dashed", "marked") else series.kind
        if key in self._marks:
            _update(self._marks[key], **traits)
        else:
            if series.kind == "points":
                traits["tooltip"] = bqplot.Tooltip(
                    fields=["name", "x", "y"], formats=["", ".3f", ".3f"], labels=["", "x", "y"]
                )
            self._marks[key] = kind(scales=self._scales, **traits)
        return self._marks[key]


def _update(widget: Any, **traits: Any) -> None:
    """Send what has changed, in one message."""
    with widget.hold_sync():
        for name, value in traits.items():
            if not (isinstance(value, np.ndarray) and np.array_equal(getattr(widget, name), value)):
                setattr(widget, name, value)


def _as_javascript(value: float) -> str:
    """bqplot looks a tick's label up by the number as JavaScript prints it."""
    if value and abs(value) < 1e-6:
        return np.format_float_scientific(value, trim="-", exp_digits=1)
    return np.format_float_positional(value + 0.0, trim="-")
