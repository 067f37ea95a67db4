"""Questions that take several solves to answer. Each answer is a DataFrame."""

from lmpwidgets.studies.accuracy import convergence, price_errors
from lmpwidgets.studies.explanation import explain_price
from lmpwidgets.studies.feeders import feeder_errors, feeder_scenario, hundred_feeders, over_collection
from lmpwidgets.studies.load_curve import price_curve
from lmpwidgets.studies.parts import missed_parts, reference_effects, zbus_factors
from lmpwidgets.studies.reactive import errors_by_load, reactive_errors
from lmpwidgets.studies.references import across_references, flow_distortion, kcl_mismatches, sample_references
from lmpwidgets.studies.settlement import settle, transmission_rights

__all__ = ["across_references","convergence","errors_by_load","explain_price","feeder_errors","feeder_scenario","flow_distortion","hundred_feeders","kcl_mismatches","missed_parts","over_collection","price_curve","price_errors","reactive_errors","reference_effects","sample_references","settle","transmission_rights","zbus_factors",]
