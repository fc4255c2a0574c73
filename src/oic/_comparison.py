"""The capacity beside every bound: the one place where the solver meets them."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from oic import bounds
from oic._channel import Channel
from oic._checks import read_only
from oic._constellations.curves import Orders, rate_columns
from oic._solver.settings import DEFAULT_TOL, Method, read_settings
from oic._solver.sweeps import solve_curve
from oic._solver.workers import Workers, read_workers
from oic._table import Table
from oic._units import Unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PAPER_BOUNDS = {
    "epi": bounds.epi,
    "variance": bounds.variance,
    "duality": bounds.duality,
    "siso": bounds.siso,
    "total_average": bounds.total_average,
}


class Comparison(Table):
    """A table with one row per noise level. ``table["epi"]`` is a column.

    The columns are snr_db, sigma, lower, upper, epi (a lower bound), variance, duality, siso,
    total_average (upper bounds) and converged, then any constellations' rates.
    `curve` holds the solver's full results.
    """

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the capacity and the bounds against the SNR."""
        from oic import plotting

        return plotting.capacity(self, ax=ax)


def compare(
    channel: Channel,
    *,
    snr_db: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    tol: float = DEFAULT_TOL,
    method: Method = "auto",
    alphabet: ArrayLike | None = None,
    max_iter: int | None = None,
    unit: Unit = "nats",
    workers: Workers = 1,
    progress: bool = False,
    ask: ArrayLike = (),
    levels: ArrayLike = (),
    equiprobable: bool = False,
) -> Comparison:
    """The capacity curve and every bound of the paper, as one table.

    The options are those of `capacity_curve`. The bounds are always for the continuous input.

    Parameters
    ----------
    ask, levels
        Numbers of levels. Each adds a column, such as ask_4 or best_4, with the rate of
        `widest_ask` or of `best_constellation` at each point.
    equiprobable
        Those best constellations are equiprobable, and their columns are named like equiprobable_4.

    Examples
    --------
    >>> channel = oic.Channel([0.3, 0.1, 0.6], [0.8, 0.3, 0.1], cost="equal")
    >>> table = oic.compare(channel, snr_db=[0, 12, 25])
    >>> (table["lower"] - table["epi"]).round(3)
    array([0.017, 0.119, 0.006])
    """
    settings = read_settings(tol, method, alphabet, max_iter, unit)
    orders = Orders.read(ask, levels, equiprobable)
    curve = solve_curve(channel, snr_db, sigma, settings, workers, progress)
    decibels = np.asarray(curve.snr_db)
    return Comparison(
        curve,
        {
            name: read_only(bound(channel, snr_db=decibels, unit=unit))
            for name, bound in PAPER_BOUNDS.items()
        },
        rate_columns(curve, orders, read_workers(workers), progress),
    )
