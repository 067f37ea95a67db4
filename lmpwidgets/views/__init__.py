"""Pictures and tables of results. Nothing here solves. Each view shows itself in a notebook."""

from lmpwidgets.views.chart import Axis, Chart, Series
from lmpwidgets.views.diagram import network_view
from lmpwidgets.views.losses import convergence_view, flow_view, kcl_view, price_view
from lmpwidgets.views.published import published_view

__all__ = [
    "Axis",
    "Chart",
    "Series",
    "convergence_view",
    "flow_view",
    "kcl_view",
    "network_view",
    "price_view",
    "published_view",
]
