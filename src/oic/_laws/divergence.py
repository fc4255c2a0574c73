"""The divergence of each atom's output from the whole law's, at any SNR."""

import numpy as np

from oic._checks import Floats
from oic._kernel import certify

# Deviations handed to the kernel at once, which keeps its memory near 2 MB.
_WINDOW = 4096


def divergences(points: Floats, masses: Floats, amplitude: float) -> Floats:
    """``KL(N(point, sigma^2) || output)`` at each of the ascending points, in nats.

    A point of zero mass serves as a probe, and is accurate within 2 deviations of some mass.
    """
    # Atoms out of each other's reach are as good as any distance apart.
    excess = np.maximum(np.diff(points, prepend=points[0]) * amplitude - certify.REACH, 0)
    positions = (points - points[0]) * amplitude - np.cumsum(excess)
    result = np.empty(len(points))
    start = 0
    while start < len(points):
        left, right = positions[start], positions[start] + _WINDOW
        first, stop, last = np.searchsorted(
            positions, [left - 2 * certify.REACH, right, right + 2 * certify.REACH]
        )
        nearby = np.maximum.accumulate(positions[first:last] - positions[first])
        # Only a whole law may be taken for a faint signal.
        values = certify.divergences(nearby, masses[first:last], last - first == len(points))
        result[start:stop] = values[start - first : stop - first]
        start = stop
    return result
