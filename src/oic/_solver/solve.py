"""One channel at one noise level, or at a run of them."""

import math
import threading
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from oic._channel import Channel, scalar_of
from oic._checks import Floats, read_only
from oic._laws.discrete import Discrete
from oic._region import Region, alphabet_region, continuous_region
from oic._solver import walls
from oic._solver.driver import Solver
from oic._solver.result import CapacityResult, ConvergenceWarning, Dual, Status
from oic._solver.settings import DEFAULT_TOL, SMALLEST_GAP, Method, Settings, read_settings
from oic._units import HIGHEST_SOLVER_SNR_DB, Noise, Unit, nats_per, read_noise


class Point(NamedTuple):
    snr_db: float
    sigma: float
    amplitude: float


class Job(NamedTuple):
    """Noise levels to solve in order, each starting from the answer before it."""

    channel: Channel
    region: Region
    settings: Settings
    points: Sequence[Point]


def capacity(
    channel: Channel,
    *,
    snr_db: float | None = None,
    sigma: float | None = None,
    tol: float = DEFAULT_TOL,
    method: Method = "auto",
    alphabet: ArrayLike | None = None,
    max_iter: int | None = None,
    unit: Unit = "nats",
) -> CapacityResult:
    """Bracket the capacity at one noise level.

    Parameters
    ----------
    snr_db, sigma
        Exactly one: ``snr_db = 10 log10(sum(gains * peaks) / sigma)``, from -100 to 50.
    tol
        The widest gap wanted: absolute above one nat, and relative below.
    method
        ``"blahut-arimoto"`` runs that iteration alone; ``"auto"`` finishes with Newton steps.
    alphabet
        None for the continuous input, a number of equally spaced levels from 0 to 1, or the levels.
    max_iter
        A cap on the iterations. A solve that reaches it returns its best true bracket, and
        issues a `ConvergenceWarning`.

    Examples
    --------
    >>> channel = oic.Channel([0.3, 0.1, 0.6], [0.8, 0.3, 0.1], cost="equal")
    >>> result = oic.capacity(channel, snr_db=10)
    >>> round(result.value, 5), result.converged
    (0.87304, True)
    """
    settings = read_settings(tol, method, alphabet, max_iter, unit)
    region = region_of(channel, settings)
    noise = read_noise(snr_db, sigma, channel.full_scale, HIGHEST_SOLVER_SNR_DB)
    if noise.amplitude.ndim:
        name = "snr_db" if sigma is None else "sigma"
        raise ValueError(f"{name} must be one number here; for several use oic.capacity_curve")
    results = run(Job(channel, region, settings, [Point(*map(float, noise))]))
    warn_unless_converged(results, settings)
    return results[0]


def region_of(channel: Channel, settings: Settings) -> Region:
    scalar = scalar_of(channel)
    if settings.levels is None:
        return continuous_region(scalar)
    return alphabet_region(scalar, settings.levels)


def points_of(noise: Noise) -> list[Point]:
    columns = (column.ravel().tolist() for column in np.broadcast_arrays(*noise))
    return [Point(*row) for row in zip(*columns, strict=True)]


def run(
    job: Job, stop: threading.Event | None = None, tick: Callable[[], object] | None = None
) -> list[CapacityResult]:
    """Solve a job. Setting `stop` cancels it, and `tick` is called after each point."""
    region, settings = job.region, job.settings
    solver = None
    if not region.is_point:
        newton = settings.method == "auto"
        solver = Solver(
            region.limits(),
            region.levels,
            settings.tol,
            SMALLEST_GAP,
            newton,
            settings.max_iter,
            stop,
        )
    results = []
    for point in job.points:
        answer = _silence(region) if solver is None else _Answer(*solver.solve(point.amplitude))
        results.append(_result(job, point, answer))
        if tick is not None:
            tick()
    return results


class _Answer(NamedTuple):
    """What the kernel found, in nats, for the cut-down region."""

    lower: float
    upper: float
    input: tuple[Floats, Floats]
    dual: tuple[Floats, Floats]
    multipliers: Floats
    iterations: int


def _silence(region: Region) -> _Answer:
    """Only one input is feasible, so nothing can be sent."""
    points = region.corners if region.levels is None else region.levels
    law = points.copy(), np.ones(1)
    return _Answer(0.0, 0.0, law, law, np.zeros(1), 0)


def _result(job: Job, point: Point, answer: _Answer) -> CapacityResult:
    region, settings = job.region, job.settings
    # Information is never negative, though an allowance for rounding can be larger than it.
    lower, upper = max(answer.lower, 0.0), answer.upper
    dual_law, multipliers = answer.dual, region.for_every_limit(answer.multipliers)
    if region.walls:
        dual_law, multipliers, added = walls.lift(
            region, settings.levels, point.amplitude, dual_law, multipliers
        )
        upper += added
    if not (math.isfinite(answer.lower) and lower <= upper < math.inf):
        raise ArithmeticError(
            f"the solver broke down at snr_db = {point.snr_db!r} for {job.channel!r}, "
            f"with the bracket [{answer.lower}, {upper}]. Please report this"
        )

    status: Status = "converged"
    if upper - lower > max(settings.tol * min(1, upper), SMALLEST_GAP):
        status = "max_iter" if answer.iterations >= settings.max_iter else "stalled"
    size = nats_per(settings.unit)
    dual = Dual(
        read_only(dual_law[0]),
        read_only(dual_law[1]),
        read_only(region.scalar.per_edge(multipliers)),
        float(multipliers @ region.scalar.budgets),
    )
    return CapacityResult(
        float(lower / size),
        float(upper / size),
        status,
        _input_law(*answer.input, settings.levels),
        dual,
        answer.iterations,
        job.channel,
        point.snr_db,
        point.sigma,
        settings.unit,
        settings.levels,
    )


def _input_law(points: Floats, probs: Floats, alphabet: Floats | None) -> Discrete:
    """A law on a given alphabet lists every level, the unused ones with no mass."""
    if alphabet is None:
        return Discrete._trusted(points, probs)
    all_probs = np.zeros(len(alphabet))
    all_probs[np.searchsorted(alphabet, points)] = probs
    return Discrete._trusted(alphabet, all_probs)


def warn_unless_converged(
    results: Iterable[CapacityResult], settings: Settings, stacklevel: int = 3
) -> None:
    """One warning for a whole call, in the caller's own process and thread."""
    missed = [result for result in results if not result.converged]
    if not missed:
        return
    worst = max(missed, key=lambda result: result.gap)
    remedy = "Rounding keeps it from closing further; raise tol"
    if worst.status == "max_iter":
        remedy = f"Raise max_iter (now {settings.max_iter}) or tol"
        if settings.method != "auto":
            remedy += ", or use method='auto'"
    others = f" and {len(missed) - 1} more" if len(missed) > 1 else ""
    warnings.warn(
        f"not converged at snr_db = {worst.snr_db:g}{others}: the bracket is true, but its gap of "
        f"{worst.gap:.2g} {worst.unit} misses tol = {settings.tol:g}. {remedy}",
        ConvergenceWarning,
        stacklevel=stacklevel,
    )
