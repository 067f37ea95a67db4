"""The parts that `lmpwidgets.scopf` takes."""

from lmpwidgets.markets.security.contingencies import Contingency
from lmpwidgets.markets.security.controls import LoadBid, PhaseShifter
from lmpwidgets.markets.security.interchange import Interchange, PricedInterchange, Transaction
from lmpwidgets.markets.security.nomograms import Flowgate, Nomogram
from lmpwidgets.markets.security.penalties import Penalty

__all__ = [
    "Contingency",
    "Flowgate",
    "Interchange",
    "LoadBid",
    "Nomogram",
    "Penalty",
    "PhaseShifter",
    "PricedInterchange",
    "Transaction",
]
