"""A map's capacity, SNR or illuminance over its positions."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from oic._checks import Floats, check_choice, check_kind
from oic._maps.result import QUANTITIES, CapacityMap, Quantity, bit_rate_unit
from oic.plotting import _style as style

_COLOURS = {"capacity": "viridis", "snr": "cividis", "illuminance": "magma"}
_DARK = "0.85"
_MOST_NAMED = 30
# A PDF viewer is slow with more markers than this, so they become an image.
_MOST_MARKERS = 2000
# In inches: a panel's floor, and the room beside and above it for labels and its scale.
_LONGER_SIDE, _MARGINS = 2.8, (1.6, 0.95)
_WIDE = 0.5  # a floor's depth over its width


def heat_map(
    capacity_map: CapacityMap,
    quantity: Quantity = "capacity",
    *,
    symbol_rate: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The capacity, the SNR or the illuminance over the floor, with the lamps marked.

    With a `symbol_rate` the capacity is in bit/s. A position with no light has no SNR, and is left
    grey. Positions that do not span a plane are drawn along one axis.

    Examples
    --------
    >>> room = oic.rooms.Room.from_file("examples/komine.toml")
    >>> oic.plotting.heat_map(room.capacity_map(step=0.5), "illuminance").get_xlabel()
    'x (m)'
    """
    check_kind("capacity_map", capacity_map, CapacityMap)
    values, label = _values(capacity_map, quantity, symbol_rate)
    axes = _axes_of(capacity_map)
    ax = style.axes_or_new(ax)
    if len(axes) == 1:
        return _along_one_axis(ax, capacity_map, *axes[0], values, label)

    (x_label, x), (y_label, y) = axes
    cells = _draw_cells(ax, x, y, values, _COLOURS[quantity])
    # The bar is about as thick beside a corridor as beside a square room.
    thickness = 0.05 * float(np.sqrt(np.ptp(y) / np.ptp(x)))
    scale = ax.figure.colorbar(cells, cax=ax.inset_axes((1 + thickness, 0, thickness, 1)))
    scale.set_label(label)
    if capacity_map.lamps is not None:
        lamp_x, lamp_y, _ = capacity_map.lamps.T
        ax.plot(lamp_x, lamp_y, "o", mfc="white", mec="black", clip_on=False, label="lamps")
        ax.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    if not capacity_map.coordinates:
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True))
    ax.set(aspect="equal", facecolor=_DARK)
    style.finish(ax, x_label, y_label, _title(capacity_map))
    ax.grid(visible=False)
    return ax


def heat_maps(
    capacity_map: CapacityMap, quantities: Sequence[Quantity], symbol_rate: float | None
) -> Axes:
    """Several in a figure of their own, side by side unless they are wide. Return the last."""
    axes = _axes_of(capacity_map)
    aspect = np.ptp(axes[1][1]) / np.ptp(axes[0][1]) if axes[1:] else 0.75
    rows, columns = (len(quantities), 1) if aspect < _WIDE else (1, len(quantities))
    side = _LONGER_SIDE * (2 if aspect < _WIDE else 1) / max(aspect, 1)
    size = (columns * (side + _MARGINS[0]), rows * (side * aspect + _MARGINS[1]))
    figure = Figure(figsize=size, layout="constrained")
    for number, quantity in enumerate(quantities, 1):
        ax = figure.add_subplot(rows, columns, number)
        heat_map(capacity_map, quantity, symbol_rate=symbol_rate, ax=ax)
    return ax


def _values(
    found: CapacityMap, quantity: Quantity, symbol_rate: float | None
) -> tuple[Floats, str]:
    check_choice("quantity", quantity, QUANTITIES)
    if quantity == "snr":
        return np.where(np.isinf(found.snr_db), np.nan, found.snr_db).ravel(), "optical SNR (dB)"
    if quantity == "illuminance":
        if found.illuminance is None:
            raise ValueError("this map has no illuminance; only a room's has")
        return found.illuminance.ravel(), "illuminance (lux)"
    if symbol_rate is None:
        return found.lower.ravel(), f"capacity ({found.unit} per symbol)"
    size, unit = bit_rate_unit(rates := found.bit_rate(symbol_rate))
    return rates.ravel() / size, f"capacity ({unit})"


def _axes_of(found: CapacityMap) -> list[tuple[str, Floats]]:
    """The one or two coordinates that vary, or else the indices."""
    suffix = "" if found.lamps is None else " (m)"
    axes = {name + suffix: values for name, values in found.coordinates.items()}
    if not any(map(np.ptp, axes.values())):
        indices = enumerate(np.indices(found.lower.shape, float), 1)
        axes = {f"index along axis {number}": values for number, values in indices}
    varying = [(name, values.ravel()) for name, values in axes.items() if np.ptp(values)]
    if len(varying) > 2:
        raise ValueError("these positions fill a volume; map one height at a time")
    if len(varying) < 2 and not (varying and found.coordinates):
        return [("position", np.arange(found.lower.size, dtype=float))]
    return varying


def _draw_cells(ax: Axes, x: Floats, y: Floats, values: Floats, colours: str) -> ScalarMappable:
    """A mesh if the positions are a full grid, and otherwise a marker for each."""
    (xs, column), (ys, row) = (np.unique(along, return_inverse=True) for along in (x, y))
    if len(xs) * len(ys) != len(values) or len(np.unique(row * len(xs) + column)) < len(values):
        many = len(values) > _MOST_MARKERS
        return ax.scatter(x, y, c=values, cmap=colours, s=4 if many else None, rasterized=many)
    grid = np.empty((len(ys), len(xs)))
    grid[row, column] = values
    return ax.pcolormesh(xs, ys, grid, cmap=colours, shading="nearest", rasterized=True)


def _along_one_axis(
    ax: Axes, found: CapacityMap, name: str, along: Floats, values: Floats, label: str
) -> Axes:
    few = len(values) <= _MOST_NAMED
    ax.plot(along, values, "o" if few else ".", color=style.BLUE, label=label)
    if name == "position":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        if few and found.labels is not None:
            ax.set_xticks(
                along, found.labels, rotation=30, ha="right", parse_math=False, usetex=False
            )
    return style.finish(ax, name, label, _title(found))


def _title(found: CapacityMap) -> str:
    if found.lamps is None:
        return f"{found.cost} cost"
    return f"at a height of {found.coordinates['z'].flat[0]:g} m; circles are lamps"
