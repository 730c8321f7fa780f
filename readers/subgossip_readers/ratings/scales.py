"""The allowed range of ratings, and the handling of negative ones."""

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

    `negative` is the user's `negative`, which says what to do with a value below 0.
    """

    most: float = LARGEST_VALUE
    negative: str | None = None
    prefix: str = ""  # what messages put before a key's name
    of_weights: bool = False  # to which `negative` does not apply

    def outside(self, values: Floats) -> Mask:
        """Return a mask of the values that are out of range.

        NaN means "not rated" and is allowed.
        """
        return (values < (-self.most if self.negative else 0)) | (values > self.most)

    def complaint(self, value: float) -> str:
        """Say why a value is out of range, in words that follow the name of its cell."""
        if value < 0 and self.of_weights:
            return f"is {value:g}, but a weight cannot be negative. Shift the weights up."
        if value < 0 and not self.negative:
            return (
                f"is {value:g}, but a reward cannot be negative. Set {self.prefix}negative to "
                "shift, which raises all values so that the lowest is 0, or to zero, which counts "
                f'negative ones as 0. If it means "not rated", name it in {self.prefix}missing.'
            )
        return f"is {value:g}, but its size may be at most {self.most:g}. Scale all values down."

    def check(self, table: Table, values: Floats, columns: list[int]) -> None:
        """Refuse the first value that cannot be used, with its row and column."""
        if (wrong := self.outside(values)).any():
            row, place = np.argwhere(wrong)[0]
            complaint = self.complaint(values[row, place])
            raise table.error(row, f"{table.title(columns[place])} {complaint}")

    def lift(self, cells: Cells, notes: Notes) -> Cells:
        """Remove negative values, by shifting all values or by setting them to 0, as `negative`
        says.
        """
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
                f"{self.most:g}. Scale them down, or set {self.prefix}negative to zero."
            )
        notes.lines.append(f"every value shifted up by {-lowest:g}")
        if 2 * (zeros := int((cells.values == 0).sum())) > len(values):
            notes.warnings.append(
                f'{zeros:,} zeros were shifted too. If 0 means "not rated", '
                f"set {self.prefix}missing to 0."
            )
        return replace(cells, values=values, shift=float(-lowest))


WEIGHTS = Scale(of_weights=True)
