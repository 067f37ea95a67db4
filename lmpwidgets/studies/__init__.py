"""Questions that take several solves to answer. Each answer is a DataFrame."""

from lmpwidgets.studies.accuracy import convergence, price_errors
from lmpwidgets.studies.references import across_references, flow_distortion, kcl_mismatches

__all__ = [
    "across_references",
    "convergence",
    "flow_distortion",
    "kcl_mismatches",
    "price_errors",
]
