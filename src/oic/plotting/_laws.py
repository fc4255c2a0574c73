"""Plots of laws against s."""

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from oic._channel import Channel, scalar_of
from oic._checks import check_kind
from oic._laws.discrete import Discrete
from oic._laws.law import Law, as_law
from oic._laws.max_entropy import max_entropy_input
from oic._region import continuous_region
from oic._solver.optimality import optimality
from oic._solver.result import CapacityResult
from oic.plotting import _style as style

_SAMPLES = 801
_SAMPLES_PER_DEVIATION = 12
_MOST_SAMPLES = 20_000
_MOST_MARKERS = 64


def optimal_input(result: CapacityResult, *, ax: Axes | None = None) -> Axes:
    """The optimal law as stems, under its optimality function.

    That function is the divergence less the Lagrange penalty. Its maximum is the upper bound,
    and it comes up to the capacity exactly where the law has mass.
    """
    points, probs = check_kind("result", result, CapacityResult).input._outline()
    ax = style.axes_or_new(ax)
    stems = ax.vlines(points, 0, probs, color="black", linewidth=2, zorder=3)
    if len(points) <= _MOST_MARKERS:
        ax.plot(points, probs, "o", color="black", zorder=3, clip_on=False)
    else:
        stems.set_linewidth(0.6)
    top = probs.max()
    ax.set_ylim(0, 2.3 * top)
    ax.set_yticks([tick for tick in ax.get_yticks() if tick <= min(1.15 * top, 1)])

    if result.alphabet is None:
        low, high = continuous_region(scalar_of(result.channel)).corners[[0, -1]]
        wanted = _SAMPLES_PER_DEVIATION * result.channel.full_scale / result.sigma
        count = int(np.clip(wanted, _SAMPLES, _MOST_SAMPLES))
        s = np.union1d(np.linspace(low, high, count), points)
    else:
        s = result.alphabet
    shortfall = optimality(result, s) - result.upper
    twin = ax.twinx()
    level = twin.axhline(0, color=style.GREY, linewidth=1, linestyle="dashed")
    shape = "-" if result.alphabet is None else "."
    curve = twin.plot(s, shortfall, shape, color=style.BLUE, linewidth=1.4)[0]
    depth = max(-shortfall.min(), result.gap) or 1.0
    twin.set_ylim(-2.75 * depth, 0.5 * depth)
    twin.set_yticks([tick for tick in twin.get_yticks() if -1.2 * depth <= tick <= 0])
    twin.set_ylabel(f"optimality \N{MINUS SIGN} upper bound ({result.unit})", y=0.68)

    handles: list[Artist] = [stems, curve, level]
    labels = ["optimal law", "optimality function", "upper bound"]
    style.legend(twin, handles, labels, loc="upper center", ncols=3, handlelength=2)
    title = f"{style.title_of(result.channel)}, {result.snr_db:g} dB"
    ax.set_xlim(-0.03, 1.03)
    style.finish(ax, style.S_LABEL, "probability", title)
    ax.yaxis.label.set_y(0.25)
    return ax


def stop_loss(
    channel: Channel, laws: Mapping[str, Law] | Law | None = None, *, ax: Axes | None = None
) -> Axes:
    """The stop-loss transforms of some laws, by label, against the channel's limit.

    A law is feasible if it stays under the limit, and for equal cost starts where it does. The
    default law is the maximum-entropy one.
    """
    scalar = scalar_of(channel)
    if channel.cost == "total":
        raise ValueError("cost is 'total', which sets no limit on the stop-loss at each knot")
    if laws is None:
        laws = {"maximum entropy": max_entropy_input(channel)}
    elif not isinstance(laws, Mapping):
        laws = {"law": laws}
    checked = [as_law(law) for law in laws.values()]
    ax = style.axes_or_new(ax)
    marker = "o" if len(scalar.edges) <= _MOST_MARKERS else ""
    limit = np.append(scalar.budgets, 0.0)
    lines = ax.plot(scalar.edges, limit, marker=marker, clip_on=False, **style.TRUTH)
    for law, look in zip(checked, style.line_styles(len(checked)), strict=True):
        t = np.linspace(0, 1, _SAMPLES)
        if isinstance(law, Discrete):
            t = np.union1d(t, law._outline()[0])
        lines += ax.plot(t, law.stop_loss(t), zorder=4, **look)
    style.legend(ax, lines, ["limit: the maximally convex law", *laws], loc="upper right")
    ax.set_xlim(0, 1)
    ax.set_ylim(bottom=0)
    return style.finish(
        ax,
        "threshold $t$ (fraction of full scale)",
        r"stop-loss $\mathrm{E}[(S - t)_+]$ (fraction of full scale)",
        style.title_of(channel),
    )
