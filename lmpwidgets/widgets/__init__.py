"""Controls wired to studies and views. There is no mathematics here."""

from lmpwidgets.widgets.explore import explore

__all__ = ["explore"]
