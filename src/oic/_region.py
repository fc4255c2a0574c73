"""The feasible laws, restated so that their set has an interior.

A limit with no room in it, such as an alpha of 0, is a wall: it rules some inputs out
altogether. Numerical methods need it taken out, and the range of S cut down instead.
"""

from typing import NamedTuple

import numpy as np

from oic._checks import Floats, Indices
from oic._kernel.certify import Limits
from oic._kernel.runtime import running_sums
from oic._reduction import ScalarChannel

# A budget this small buys less than 1e-15 nats at any SNR that the solver takes.
_NEGLIGIBLE_BUDGET = 1e-22
# How far a level that was typed to sit exactly on a limit can miss it, as a share of its size.
_ROUNDING = 4e-15


class Wall(NamedTuple):
    """A sum of limits that every feasible law meets with at most `room` to spare.

    With k = `knot`, the function ``(cost - knots[k])_+ - budgets[k]`` (none if k is None)
    ``+ on_mean * (cost - budgets[0]) + room`` is zero on the inputs kept and positive elsewhere.
    """

    knot: int | None
    on_mean: float
    room: float


class Region(NamedTuple):
    """Inputs from corners[0] to corners[-1], or on `levels`, with the groups of LEDs in `kept`.

    If `one_law`, the mean leaves only one law on the levels, and the other limits are left out.
    """

    scalar: ScalarChannel
    corners: Floats
    levels: Floats | None
    kept: Indices
    walls: tuple[Wall, ...]
    one_law: bool = False

    @property
    def is_point(self) -> bool:
        return len(self.corners if self.levels is None else self.levels) == 1

    def limits(self) -> Limits:
        scalar = self.scalar
        if scalar.edge_costs is not None:
            return Limits.total(self.corners, scalar.edge_costs, scalar.budgets[0])
        return Limits.per_led(self.corners, scalar.alpha[self.kept], scalar.equal, self.one_law)

    def for_every_limit(self, multipliers: Floats) -> Floats:
        """Multipliers of the kept limits, as one for each limit of the channel."""
        if len(multipliers) == len(self.scalar.knots):
            return multipliers
        result = np.zeros(len(self.scalar.knots))
        result[0], result[self.kept[1 : len(multipliers)]] = multipliers[0], multipliers[1:]
        return result


def continuous_region(scalar: ScalarChannel) -> Region:
    budgets, edges, count = scalar.budgets, scalar.edges, len(scalar.budgets)
    top = int(np.count_nonzero(budgets > _NEGLIGIBLE_BUDGET))
    if scalar.edge_costs is not None:
        if top:
            return Region(scalar, edges, None, np.zeros(1, np.intp), ())
        return Region(scalar, np.zeros(1), None, np.zeros(0, np.intp), (Wall(0, 0, budgets[0]),))

    walls, bottom = [], 0
    if scalar.equal and scalar.gains[0] * (1 - scalar.alpha[0]) <= _NEGLIGIBLE_BUDGET:
        # room[k] bounds E[(edges[k + 1] - S)_+].
        room = running_sums(scalar.gains * (1 - scalar.alpha))
        bottom = min(int(np.count_nonzero(room <= _NEGLIGIBLE_BUDGET)), top)
        if bottom:
            walls.append(Wall(bottom if bottom < count else None, -1, room[bottom - 1]))

    # LEDs too weak to move an edge in floating point are left out.
    kept = bottom + np.flatnonzero(edges[bottom:top] < edges[bottom + 1 : top + 1])
    if len(kept) == 0:
        top = bottom
    if top < count:
        walls.append(Wall(top, 0, budgets[top]))
    corners = edges if len(kept) == count else np.append(edges[kept], edges[top])
    return Region(scalar, corners, None, kept, tuple(walls))


def alphabet_region(scalar: ScalarChannel, levels: Floats) -> Region:
    """The same for inputs on the given ascending levels. Raises if no law on them is feasible."""
    region = continuous_region(scalar)
    low, high = region.corners[0], region.corners[-1]
    usable = levels[(levels >= low * (1 - _ROUNDING)) & (levels <= high * (1 + _ROUNDING))]
    if len(usable) == 0:
        raise _no_feasible_law(f"the LEDs' limits keep S in [{low:g}, {high:g}], with no level")
    if region.is_point:
        return region._replace(levels=usable[:1])
    region = region._replace(levels=usable)
    return _with_fixed_mean(region, usable) if scalar.equal else _from_lowest(region, usable[:1])


def _from_lowest(region: Region, lowest: Floats) -> Region:
    """With the mean free to fall, the cheapest law sits on the lowest level."""
    limits = region.limits()
    knots = region.corners[: len(limits.budgets)]
    least = np.maximum(region.scalar.cost(lowest) - knots, 0)
    tight = _tight_limit(limits.budgets, least, blur=np.sign(least))
    if tight is None:
        return region
    room = max(limits.budgets[tight] - least[tight], 0)
    return _with_one_law(region, lowest, Wall(int(region.kept[tight]) if tight else 0, 0, room))


def _with_fixed_mean(region: Region, levels: Floats) -> Region:
    """The cheapest law sits on the two levels around the mean."""
    limits = region.limits()
    mean, budgets = limits.budgets[0], limits.budgets[1:]
    from_origin = levels - limits.origin
    # The ends of [0, 1] are exact, and any other level is rounded.
    blur = np.where(levels < 1, levels, 0)
    for end, sign in ((0, 1), (-1, -1)):
        room = sign * (mean - from_origin[end])
        rounding = _ROUNDING * (limits.mean_scale + blur[end])
        if room < -rounding:
            raise _no_feasible_law(
                f"the mean must be {region.scalar.budgets[0]:.12g}, and the usable levels run "
                f"from {levels[0]:g} to {levels[-1]:g}"
            )
        if room <= rounding:
            return _with_one_law(region, levels[[end]], Wall(None, sign, max(room, 0)))

    above = np.searchsorted(from_origin, mean)
    pair = slice(above - 1, above + 1)
    spacing = np.ptp(levels[pair])
    masses = np.abs(from_origin[pair][::-1] - mean) / spacing
    is_shortfall = np.arange(len(budgets)) < limits.home
    past_knots = levels[pair, None] - region.corners[1:-1]
    losses = np.maximum(np.where(is_shortfall, -past_knots, past_knots), 0)
    least, chords = masses @ losses, (losses[1] - losses[0]) / spacing
    moved = masses * blur[pair]
    tight = _tight_limit(
        budgets, least, moved @ (losses > 0) + np.abs(chords) * (moved.sum() + limits.mean_scale)
    )
    if tight is None:
        return region
    on_mean = -(chords[tight] + is_shortfall[tight])
    wall = Wall(int(region.kept[tight + 1]), on_mean, max(budgets[tight] - least[tight], 0))
    return _with_one_law(region, levels[pair], wall)


def _tight_limit(budgets: Floats, least: Floats, blur: Floats) -> int | None:
    """A limit that even the cheapest law uses up. Rounding moves `least` by a share of `blur`."""
    overspent = least - budgets > _ROUNDING * (least + blur)
    if overspent.any():
        worst = np.argmax(np.where(overspent, least / budgets, 0))
        raise _no_feasible_law(
            f"even the cheapest law on it spends {least[worst]:.6g} of a budget of "
            f"{budgets[worst]:.6g}"
        )
    tight = np.flatnonzero(budgets - least <= _ROUNDING * least)
    return int(tight[0]) if len(tight) else None


def _with_one_law(region: Region, support: Floats, wall: Wall) -> Region:
    return region._replace(levels=support, walls=(*region.walls, wall), one_law=True)


def _no_feasible_law(reason: str) -> ValueError:
    return ValueError(f"alphabet has no feasible law: {reason}. Add levels, or change alpha")
