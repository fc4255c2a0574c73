"""Plots for papers. Each takes an optional `ax`, and returns the `Axes` that it drew on.

Nothing here changes a global Matplotlib setting, and nothing needs a display.
"""

from oic.plotting._asymptotes import asymptote_map
from oic.plotting._curves import capacity, distance, mass_points
from oic.plotting._drive import drive_levels
from oic.plotting._laws import optimal_input, stop_loss
from oic.plotting._maps import heat_map
from oic.plotting._output import save

__all__ = [
    "asymptote_map",
    "capacity",
    "distance",
    "drive_levels",
    "heat_map",
    "mass_points",
    "optimal_input",
    "save",
    "stop_loss",
]
