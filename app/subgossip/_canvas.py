"""What every matplotlib figure shares: its style, its text, and logarithmic axes."""

import math
import re
from typing import Any

import numpy as np
from matplotlib import ticker

from subgossip._palette import COLOURS
from subgossip_core.errors import printable

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.titlesize": 10,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handlelength": 4.5,  # long enough for the dashes on each side of a marker
    "savefig.bbox": "tight",  # or a tick label at the edge can be cut
    "savefig.dpi": 160,
}
DASHES = "-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1))
_MARKERS = "osD^vP*X<>h"
_MOST_DECADES = 8


def literal(value: object) -> str:
    """Escape text for matplotlib, which reads $ as mathematics and hides labels starting with _."""
    return re.sub("^_", "\u200b_", printable(value).replace("$", r"\$"))


def style_of(index: int) -> dict[str, Any]:
    """The colour, marker and dashes of curve `index`, which stay distinct when printed in grey."""
    marker, dashes = _MARKERS[index % len(_MARKERS)], DASHES[index % len(DASHES)]
    colour = COLOURS[index % len(COLOURS)]
    return {"color": colour, "marker": marker, "markersize": 4, "linestyle": dashes}


def make_logarithmic(axes: Any, which: str, values: Any) -> None:
    """Make the axis "x" or "y" logarithmic. Call this after setting the axis's label.

    If some values are 0 or less, the axis is linear near 0, and its label says how far.
    """
    axis, set_scale = getattr(axes, f"{which}axis"), getattr(axes, f"set_{which}scale")
    values = np.array(values, dtype=float)
    values = values[np.isfinite(values)]
    sizes = np.abs(values[values != 0])
    if not len(sizes):
        return
    if values.min() > 0:
        set_scale("log")
        axis.set_minor_formatter(ticker.NullFormatter())
        low, high = axis.get_data_interval()  # with the bands
        span = high / (low if low > 0 else sizes.min())
        if span < 100:  # ticks at powers of ten alone would be too few
            close, apart = ticker.MaxNLocator(5), ticker.LogLocator(subs=(1, 2, 5))
            axis.set_major_locator(close if span < 5 else apart)
            axis.set_major_formatter(lambda value, _: f"{value:,.7g}")
        return
    edge = 10.0 ** math.floor(math.log10(max(sizes.min(), sizes.max() / 10**_MOST_DECADES)))
    set_scale("symlog", linthresh=edge)
    axes.autoscale_view()
    if values.min() == 0:
        getattr(axes, f"set_{which}lim")(-0.15 * edge, None)
    axis.set_label_text(f"{axis.get_label_text()}\n(linear within {edge:g} of 0)")
