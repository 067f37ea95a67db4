"""Pieces that the hand-drawn pictures share."""

import html

import numpy as np

from lmpwidgets.views.palette import levels, ramp_colours
from lmpwidgets.views.text import number


def document(
    title: str, width: float, height: float, parts: list[str], attributes: str = ""
) -> str:
    """A whole SVG file on a white ground."""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" role="group" '
        f'aria-label="{html.escape(title)}" font-family="system-ui, sans-serif" font-size="12" '
        f'fill="#1c2430" {attributes}><rect width="{width}" height="{height}" fill="#fff"/>'
        f"{''.join(parts)}</svg>"
    )


def text(x: float, y: float, words: object, anchor: str = "middle", attributes: str = "") -> str:
    return (
        f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {attributes}>'
        f"{html.escape(str(words))}</text>"
    )


def colour_key(x: float, y: float, width: float, low: float, high: float, label: str) -> str:
    """The colour ramp, with its ends and its meaning written beside it."""
    steps = np.linspace(low, high, 24)
    cells = "".join(
        f'<rect x="{x + width * i / 24:.1f}" y="{y}" width="{width / 24 + 0.5:.1f}" height="11" '
        f'fill="{colour}"/>'
        for i, colour in enumerate(ramp_colours(levels(steps, low, high)))
    )
    right = text(x + width + 5, y + 10, f"{number(high)} {label}", "start")
    return cells + text(x - 5, y + 10, number(low), "end") + right
