"""Best constellations: against a general optimiser, and at full size."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import peers
from timing import race
from workloads import Row, paper_channel, room

import oic

STARTS = 100
COSTS = ("bounded", "equal", "total")


def _random_channel(rng: np.random.Generator, cost: str) -> oic.Channel:
    alpha = rng.uniform(0.05, 0.95, rng.integers(2, 6))
    limit = 0.6 * alpha.sum() if cost == "total" else alpha
    return oic.Channel(10 ** rng.uniform(-1, 0, len(alpha)), limit, cost=cost)


def _duel(channel: oic.Channel, order: int, snr_db: float, equal: bool) -> tuple[float, ...]:
    """Both times, and how much higher the peer's rate is."""
    laws = {}

    def ours() -> None:
        laws["ours"] = oic.best_constellation(channel, order, snr_db=snr_db, equiprobable=equal)

    def theirs() -> None:
        laws["theirs"] = peers.many_starts(channel, snr_db, order, equal, STARTS)

    times = race(ours, rounds=2) + race(theirs, rounds=1)
    rates = {
        name: law.mutual_information(snr_db=snr_db) if law else 0 for name, law in laws.items()
    }
    return *times, rates["theirs"] - rates["ours"]


def constellations() -> Iterator[Row]:
    """Three random channels a row, one of each cost, against SLSQP from 100 random starts."""
    rng = np.random.default_rng(0)
    for order in (4, 8, 16):
        for equiprobable in (False, True):
            duels = [
                _duel(channel, order, 10 * np.log10(order) + rng.uniform(2, 8), equiprobable)
                for channel in [_random_channel(rng, cost) for cost in COSTS]
            ]
            ours, theirs, leads = np.transpose(duels)
            yield {
                "levels": order,
                "masses": "equal" if equiprobable else "free",
                "oic ms": 1e3 * geometric_mean(ours),
                "SLSQP ms": 1e3 * geometric_mean(theirs),
                "ratio": geometric_mean(theirs / ours),
                "least ratio": float(min(theirs / ours)),
                "SLSQP's greatest lead": f"{max(leads):.0e}",
                "our greatest lead": f"{-min(leads):.0e}",
            }


def large() -> Iterator[Row]:
    """Large constellations."""
    office = oic.rooms.Room.from_file(Path(__file__).parents[1] / "examples" / "office.toml")
    desk, sigma = office.channel((1.5, 1, 0.75)), office.sigma((1.5, 1, 0.75))
    best, fewest = oic.best_constellation, partial(oic.fewest_levels, loss=0.05, unit="bits")
    works = {
        "256 levels at 30 dB": (partial(best, order=256), paper_channel(), 1e-3),
        "the same, equiprobable": (
            partial(best, order=256, equiprobable=True),
            paper_channel(),
            1e-3,
        ),
        "the same, free, for 16 LEDs": (partial(best, order=256), room(), 1e-3 * room().full_scale),
        "the fewest for 0.05 bit, at the office's desk": (fewest, desk, sigma),
    }
    for name, (design, channel, noise) in works.items():
        law = design(channel, sigma=noise)
        rate = law.mutual_information(sigma=noise, channel=channel, unit="bits")
        yield {
            "work": name,
            "s": race(partial(design, channel, sigma=noise), rounds=1)[0],
            "levels": len(law.points),
            "bits": rate,
            "loss in bits": f"{oic.capacity(channel, sigma=noise, unit='bits').upper - rate:.4f}",
        }
