"""Each LED's level against s."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from oic._checks import check_kind
from oic._laws.discrete import Discrete
from oic._signalling.drive import Drive
from oic.plotting import _style as style

# More LEDs than this cannot be told apart by name.
_MOST_NAMED = 16
_LONGEST_NAME = 24
_MOST_SYMBOLS_MARKED = 32


def drive_levels(drive: Drive, *, ax: Axes | None = None) -> Axes:
    """Each LED's level against s, above bars that show the intervals in which it rises.

    Dots mark the symbols of a small discrete law.
    """
    channel = check_kind("drive", drive, Drive).channel
    ax = style.axes_or_new(ax)
    count, top = len(channel.gains), float(channel.peaks.max())
    ends = [end for intervals in drive.partition for interval in intervals for end in interval]
    s = np.unique([0.0, 1.0, *ends])
    symbols = np.empty(0)
    if isinstance(drive.law, Discrete) and drive.law._count <= _MOST_SYMBOLS_MARKED:
        symbols = drive.law.points[drive.law.probs > 0]

    # The partition hangs below the axis, one row for each LED.
    first_row, row = -0.07 * top, min(0.055, 0.45 / count) * top
    lines = []
    looks = style.line_styles(count)
    for led, (levels, marks, look) in enumerate(
        zip(drive(s).T, drive(symbols).T, looks, strict=True)
    ):
        lines += ax.plot(s, levels, **{**look, "linewidth": 1.8})
        ax.plot(symbols, marks, "o", color=look["color"], markersize=4)
        bars = [(start, stop - start) for start, stop in drive.partition[led]]
        ax.broken_barh(bars, (first_row - (led + 0.85) * row, 0.7 * row), color=look["color"])
    bottom = first_row - (count + 0.4) * row
    ax.axhspan(bottom, first_row + 0.25 * row, color="0.95", zorder=0)
    ax.set(xlim=(-0.01, 1.01), ylim=(bottom, 1.05 * top))
    ax.set_yticks([tick for tick in MaxNLocator(6).tick_values(0, top) if 0 <= tick <= 1.05 * top])
    ax.annotate(
        "rises in",
        (0, first_row - count * row / 2),
        (-5, 0),
        xycoords=ax.get_yaxis_transform(),
        textcoords="offset points",
        ha="right",
        va="center",
        fontsize="small",
    )
    if count <= _MOST_NAMED:
        names = [_shortened(name) for name in channel.names]
        style.legend(ax, lines, names, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return style.finish(
        ax, style.S_LABEL, "level (in the units of the peaks)", style.title_of(channel)
    )


def _shortened(name: str) -> str:
    return (
        name
        if len(name) <= _LONGEST_NAME
        else name[: _LONGEST_NAME - 1] + "\N{HORIZONTAL ELLIPSIS}"
    )
