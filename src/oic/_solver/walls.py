"""Extend the proof of an upper bound from a cut-down region to the channel's whole input range.

Each wall gets a multiplier steep enough that no input behind it can beat those in front.
"""

import math

import numpy as np

from oic._checks import Floats
from oic._kernel.search import steepest_slope
from oic._region import Region, Wall

# Atoms this light, put behind the walls, keep the divergence there small at no cost elsewhere.
_PADDING_MASS = 1e-30


def lift(
    region: Region,
    alphabet: Floats | None,
    amplitude: float,
    law: tuple[Floats, Floats],
    multipliers: Floats,
) -> tuple[tuple[Floats, Floats], Floats, float]:
    """The law and multipliers for the whole range, and how much they add to the bound."""
    behind = _padding(region, alphabet, amplitude)
    kept_prices = float(np.abs(multipliers).sum())
    multipliers, added = multipliers.copy(), 0.0
    for wall in region.walls:
        if alphabet is None:
            steepness = _steepness_on_range(wall, amplitude, multipliers)
        else:
            steepness = _steepness_on_levels(region, wall, amplitude, multipliers, behind)
        # The kept limits were solved without what lies behind the wall.
        added += (steepness + kept_prices) * wall.room
        multipliers += steepness * _weights(wall, len(multipliers))
    points, position = np.unique(np.concatenate([law[0], behind]), return_inverse=True)
    probs = np.full(len(points), _PADDING_MASS)
    probs[position[: len(law[1])]] = law[1]
    return (points, probs), multipliers, added


def _padding(region: Region, alphabet: Floats | None, amplitude: float) -> Floats:
    if alphabet is not None and region.levels is not None:
        return np.asarray(np.setdiff1d(alphabet, region.levels))
    grid = np.linspace(0, 1, math.ceil(amplitude) + 1)
    return np.asarray(grid[(grid < region.corners[0]) | (grid > region.corners[-1])])


def _weights(wall: Wall, count: int) -> Floats:
    weights = np.zeros(count)
    weights[0] = wall.on_mean
    if wall.knot is not None:
        weights[wall.knot] += 1
    return weights


def _steepness_on_range(wall: Wall, amplitude: float, multipliers: Floats) -> float:
    """Make the penalty climb faster behind the wall than any divergence can."""
    outward_slope = -multipliers[0] if wall.on_mean else multipliers.sum()
    return max(steepest_slope(amplitude) - float(outward_slope), 0.0)


def _steepness_on_levels(
    region: Region, wall: Wall, amplitude: float, multipliers: Floats, behind: Floats
) -> float:
    """Make the penalty at each level behind the wall exceed any divergence there."""
    costs = region.scalar.cost(behind)
    depth = _excess(region, _weights(wall, len(multipliers)), costs) + wall.room
    highest = min(amplitude**2 / 2, -math.log(_PADDING_MASS))
    shortfall = highest - _excess(region, multipliers, costs)
    blocked = depth > 8 * np.finfo(float).eps
    return float(np.max(shortfall[blocked] / depth[blocked], initial=0.0))


def _excess(region: Region, weights: Floats, costs: Floats) -> Floats:
    refund = float(weights @ region.scalar.budgets)
    return broken_line(region.scalar.knots, weights, costs) - refund


def broken_line(knots: Floats, weights: Floats, x: Floats) -> Floats:
    """sum_k weights[k] * (x - knots[k])_+, for x >= knots[0]."""
    segment = np.searchsorted(knots, x, side="right") - 1
    return np.asarray(np.cumsum(weights)[segment] * x - np.cumsum(weights * knots)[segment])
