"""Plots against the SNR."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from oic._checks import Floats, check_kind
from oic._solver.result import CapacityCurve
from oic._table import Table
from oic.plotting import _style as style

_BOUND_LABELS = {
    "epi": "EPI (lower)",
    "variance": "variance (upper)",
    "duality": "duality (upper)",
    "siso": "SISO (upper)",
    "total_average": "total average (upper)",
}
# Constellations are thin solid lines. Each kind has a marker, and each number of levels a colour.
_RATE_KINDS = {
    "ask": ("{}-ASK", "x"),
    "best": ("best {} levels", "o"),
    "equiprobable": ("best {} levels, equiprobable", "s"),
}
_MARKERS_A_LINE = 10
# A curve of so few points is drawn with its markers.
_FEW_POINTS = 8
_AREA_OF_ALL_MASS = 80  # in square points
_FAINTEST_MASS = 1e-6


def capacity(table: Table | CapacityCurve, *, ax: Axes | None = None) -> Axes:
    """The capacity against the SNR, with every bound and rate if `table` comes from `oic.compare`.

    A point that did not converge is drawn with its bracket as an error bar.
    """
    curve = _curve_of(table)
    ax = style.axes_or_new(ax)
    order = np.argsort(curve.snr_db)
    marker = "o" if len(curve) <= _FEW_POINTS else ""
    lines = ax.plot(curve.snr_db[order], curve.lower[order], marker=marker, **style.TRUTH)
    labels = [_capacity_label(curve)]
    if (wide := ~curve.converged).any():
        ax.vlines(curve.snr_db[wide], curve.lower[wide], curve.upper[wide], color="black")
    if isinstance(table, Table):
        lines += _draw_bounds(ax, table, baseline=0.0)
        labels += _BOUND_LABELS.values()
        rates = _draw_rates(ax, table, baseline=0.0)
        lines, labels = [*lines, *rates.values()], [*labels, *rates]
    style.legend(ax, lines, labels, loc="best" if len(curve) <= _FEW_POINTS else "upper left")
    ax.margins(x=0.02 if marker else 0)
    return style.finish(
        ax, style.SNR_LABEL, f"rate ({curve.unit} per channel use)", style.title_of(curve.channel)
    )


def distance(table: Table, *, ax: Axes | None = None) -> Axes:
    """Each bound less the capacity, against the SNR."""
    curve = check_kind("table", table, Table, "Comparison").curve
    ax = style.axes_or_new(ax)
    lines = [ax.axhline(0, **style.TRUTH), *_draw_bounds(ax, table, baseline=curve.lower)]
    labels = [_capacity_label(curve), *_BOUND_LABELS.values()]
    rates = _draw_rates(ax, table, baseline=curve.lower)
    lines, labels = [*lines, *rates.values()], [*labels, *rates]
    # The curves can go anywhere, so the legend gets a band of its own above them.
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.1 * math.ceil(len(lines) / 3) * (high - low))
    style.legend(ax, lines, labels, loc="upper center", ncols=3)
    ax.margins(x=0)
    ylabel = f"bound \N{MINUS SIGN} capacity ({curve.unit})"
    return style.finish(ax, style.SNR_LABEL, ylabel, style.title_of(curve.channel))


def mass_points(curve: CapacityCurve | Table, *, ax: Axes | None = None) -> Axes:
    """The optimal input's mass points against the SNR, with area in proportion to mass.

    Above about 13 dB many laws are optimal to within the tolerance, and this shows one of them.
    """
    curve = _curve_of(curve)
    ax = style.axes_or_new(ax)
    laws = [point.input._outline() for point in curve]
    levels = np.repeat(curve.snr_db, [len(points) for points, _ in laws])
    points, probs = map(np.concatenate, zip(*laws, strict=True))
    seen = probs >= _FAINTEST_MASS
    ax.scatter(
        levels[seen], points[seen], _AREA_OF_ALL_MASS * probs[seen], "black", linewidths=0, zorder=3
    )
    masses = (0.5, 0.1, 0.02)
    handles = [
        Line2D([], [], color="black", ls="", marker="o", mew=0, ms=(_AREA_OF_ALL_MASS * p) ** 0.5)
        for p in masses
    ]
    labels = [f"mass {mass:g}" for mass in masses]
    if knots := style.mark_knots(ax.axhline, curve.channel):
        handles, labels = [*handles, knots], [*labels, "knots"]
    ax.set_ylim(-0.05, 1.17)
    ax.set_yticks(np.linspace(0, 1, 6))
    style.legend(ax, handles, labels, loc="upper center", ncols=4, handlelength=1.8)
    return style.finish(ax, style.SNR_LABEL, style.S_LABEL, style.title_of(curve.channel))


def _curve_of(table: Table | CapacityCurve) -> CapacityCurve:
    return table.curve if isinstance(table, Table) else check_kind("curve", table, CapacityCurve)


def _capacity_label(curve: CapacityCurve) -> str:
    alphabet = curve[0].alphabet
    return "capacity" if alphabet is None else f"capacity on {len(alphabet)} levels"


def _draw_bounds(ax: Axes, table: Table, baseline: Floats | float) -> list[Line2D]:
    columns = table.to_dict()
    order = np.argsort(columns["snr_db"])
    markers = "vsD^x" if len(table) <= _FEW_POINTS else [""] * len(_BOUND_LABELS)
    looks = zip(_BOUND_LABELS, markers, style.line_styles(len(_BOUND_LABELS)), strict=True)
    return [
        ax.plot(
            columns["snr_db"][order], (columns[name] - baseline)[order], marker=marker, ms=4, **look
        )[0]
        for name, marker, look in looks
    ]


def _draw_rates(ax: Axes, table: Table, baseline: Floats | float) -> dict[str, Line2D]:
    order, lines = np.argsort(table.curve.snr_db), {}
    counts = sorted({int(name.rpartition("_")[2]) for name in table._rates})
    colours = {
        count: look["color"]
        for count, look in zip(counts, style.line_styles(len(counts)), strict=True)
    }
    for name, rates in table._rates.items():
        kind, _, count = name.rpartition("_")
        label, marker = _RATE_KINDS[kind]
        lines[label.format(count)] = ax.plot(
            table.curve.snr_db[order],
            (rates - baseline)[order],
            color=colours[int(count)],
            linewidth=0.9,
            marker=marker,
            ms=4,
            mfc="none",
            markevery=max(len(table) // _MARKERS_A_LINE, 1),
        )[0]
    return lines
