"""A computed table beside a published one."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two tables with the same rows and columns. `published` is NaN where the paper is silent."""

    title: str
    source: str
    computed: pd.DataFrame
    published: pd.DataFrame
    decimals: int
    remark: str = ""

    @classmethod
    def of(
        cls,
        title: str,
        source: str,
        computed: pd.DataFrame,
        published: list[list[float]],
        decimals: int,
        remark: str = "",
    ) -> "Comparison":
        printed = pd.DataFrame(published, computed.index, computed.columns, dtype=float)
        return cls(title, source, computed, printed, decimals, remark)

    @property
    def largest_difference(self) -> float:
        return float((self.computed - self.published).abs().max().max())
