"""Pictures and tables of results. Nothing here solves. Each view shows itself in a notebook."""

from lmpwidgets.views.chart import Axis, Chart, Series
from lmpwidgets.views.diagram import network_view
from lmpwidgets.views.explanation import load_curve_view, why_view
from lmpwidgets.views.losses import convergence_view, flow_view, kcl_view, price_view
from lmpwidgets.views.parts import missed_view, parts_view, reference_grid_view
from lmpwidgets.views.published import published_view
from lmpwidgets.views.settlement import settlement_view

__all__ = [
    "Axis",
    "Chart",
    "Series",
    "convergence_view",
    "flow_view",
    "kcl_view",
    "load_curve_view",
    "missed_view",
    "network_view",
    "parts_view",
    "price_view",
    "published_view",
    "reference_grid_view",
    "settlement_view",
    "why_view",
]
