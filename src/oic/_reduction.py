"""The scalar channel that is equivalent to a set of LEDs."""

import math
from typing import NamedTuple

import numpy as np

from oic._checks import Floats, Indices, read_only
from oic._kernel.runtime import running_sums

DARK = -1


class ScalarChannel(NamedTuple):
    """Groups of LEDs that act as one, in the order in which they are cheapest to use.

    A law of S is feasible when E[(cost(S) - knots[k])_+] <= budgets[k] for every k, with
    equality at k = 0 if `equal`. With per-LED limits cost(S) = S and the knots are the edges.
    With a total limit the cost is the broken line through (edges, edge_costs), with one knot.
    """

    gains: Floats  # of each group; they sum to 1
    alpha: Floats  # of each group, descending; empty for a total limit
    edges: Floats  # the running sums of the gains, from 0 to 1
    edge_costs: Floats | None
    knots: Floats
    budgets: Floats
    equal: bool
    group: Indices  # of each LED, or DARK

    def cost(self, s: Floats) -> Floats:
        return s if self.edge_costs is None else np.interp(s, self.edges, self.edge_costs)

    def per_edge(self, multipliers: Floats) -> Floats:
        """The same penalty, written as sum_k result[k] * (s - edges[k])_+."""
        if self.edge_costs is None:
            return multipliers
        slopes = np.diff(self.edge_costs) / np.diff(self.edges)
        return np.asarray(multipliers[0] * np.diff(slopes, prepend=0.0))


def reduce_per_led(swings: list[float], alpha: list[float], equal: bool) -> ScalarChannel:
    """Merge LEDs of equal alpha. `swings` is gains * peaks."""
    group, group_alpha, gains, edges = _merge(swings, alpha)
    budgets = read_only(tail_sums(gains * group_alpha))
    return ScalarChannel(gains, group_alpha, edges, None, edges[:-1], budgets, equal, group)


def reduce_total(swings: list[float], alpha: float) -> ScalarChannel:
    """Merge LEDs of equal swing. Lighting the strongest first spends the least."""
    group, _, gains, edges = _merge(swings, swings)
    lit = np.concatenate([[0.0], np.cumsum(np.bincount(group[group != DARK]))])
    # LEDs too weak to move an edge in floating point only ever come last. They stay dark.
    count = int(np.count_nonzero(np.diff(edges)))
    edges, first = np.unique(edges, return_index=True)
    return ScalarChannel(
        gains[:count],
        np.empty(0),
        read_only(edges),
        lit[first],
        np.zeros(1),
        np.array([alpha]),
        False,
        np.where(group < count, group, DARK),
    )


def _merge(swings: list[float], keys: list[float]) -> tuple[Indices, Floats, Floats, Floats]:
    """Each LED's group, and the groups' keys (descending), gains and edges."""
    # Plain Python, because NumPy's overhead on a few LEDs would rival a whole solve.
    pairs = list(zip(keys, swings, strict=True))
    members: dict[float, list[float]] = {}
    for key, swing in pairs:
        if swing > 0:
            members.setdefault(key, []).append(swing)
    descending = sorted(members, reverse=True)
    rank = {key: index for index, key in enumerate(descending)}
    group = [rank[key] if swing > 0 else DARK for key, swing in pairs]
    sums = [math.fsum(members[key]) for key in descending]
    total = math.fsum(sums)
    gains = np.array([part / total for part in sums])
    edges = [0.0, *running_sums(gains).tolist()]
    edges[-1] = 1.0
    if edges[-2] > 1:
        edges = [min(edge, 1.0) for edge in edges]
    return np.array(group, np.intp), np.array(descending), gains, read_only(np.array(edges))


def tail_sums(values: Floats) -> Floats:
    """result[k] = sum(values[k:])."""
    return running_sums(values[::-1])[::-1].copy()
