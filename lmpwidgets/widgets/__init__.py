"""Controls wired to studies and views. There is no mathematics here."""

from lmpwidgets.widgets.explore import explore
from lmpwidgets.widgets.task import task

__all__ = ["explore", "task"]
