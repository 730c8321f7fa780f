"""The range that ratings must lie in, and what becomes of those below 0."""

from dataclasses import dataclass, replace

import numpy as np

from subgossip_core.arrays import Floats, Mask
from subgossip_core.errors import InputError
from subgossip_readers.cells import Cells
from subgossip_readers.notes import Notes
from subgossip_readers.tables.table import Table

LARGEST_VALUE = 1e100


@dataclass(frozen=True)
class Scale:
    """The range that ratings must lie in, which is from 0 to `most`.

    `negative` is the user's `reward.negative`, which says what to do with a value below 0.
    """

    most: float = LARGEST_VALUE
    negative: str | None = None

    def outside(self, values: Floats) -> Mask:
        """Which values cannot be used. NaN, which is not rated, can."""
        return (values < (-self.most if self.negative else 0)) | (values > self.most)

    def complaint(self, value: float) -> str:
        """Why a value cannot be used, to follow the name of its place."""
        if value < 0 and not self.negative:
            return (
                f"is {value:g}, but a reward cannot be negative. Set reward.negative to shift, "
                "which raises all values so that the lowest is 0, or to zero, which counts "
                'negative ones as 0. If it means "not rated", name it in reward.missing.'
            )
        return f"is {value:g}, but its size may be at most {self.most:g}. Divide by the largest."

    def check(self, table: Table, values: Floats, columns: list[int]) -> None:
        """Refuse the first value that cannot be used, with its row and column."""
        if (wrong := self.outside(values)).any():
            row, place = np.argwhere(wrong)[0]
            complaint = self.complaint(values[row, place])
            raise table.error(row, f"{table.title(columns[place])} {complaint}")

    def lift(self, cells: Cells, notes: Notes) -> Cells:
        """The cells without negative values, as `negative` asks."""
        below = cells.values < 0
        if not below.any():
            return cells
        if self.negative == "zero":
            notes.count(int(below.sum()), "negative values counted as 0")
            return replace(cells, values=np.where(below, 0.0, cells.values))
        lowest = cells.values[below].min()
        values = cells.values - lowest
        if np.nanmax(values) > self.most:
            raise InputError(
                f"once shifted, the values reach {np.nanmax(values):g}, but may be at most "
                f"{self.most:g}. Scale them down, or set reward.negative to zero."
            )
        notes.lines.append(f"every value shifted up by {-lowest:g}")
        if 2 * (zeros := int((cells.values == 0).sum())) > len(values):
            notes.warnings.append(
                f'{zeros:,} zeros were shifted too. If 0 means "not rated", '
                "set reward.missing to 0."
            )
        return replace(cells, values=values, shift=float(-lowest))
