"""oic against itself: sweeps, size, threads and symbols."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from timing import peak_megabytes, race
from workloads import Row, paper_channel, room, solve_cold

import oic
from oic._kernel import runtime

CURVE_DB = np.linspace(-10, 30, 81)
# Ratios near 1 need more rounds to stand out of the noise.
CLOSE_ROUNDS = 25
VECTOR_FLAGS = {
    "plain": [],
    "baseline": ["-DVECTOR_BYTES=16"],
    "avx2": ["-DVECTOR_BYTES=32", "-mavx2", "-mfma"],
    "avx512": ["-DVECTOR_BYTES=64", "-mavx512f", "-mfma"],
}


def _against(name: str, seconds: float, base: float) -> Row:
    return {"work": name, "ms": 1e3 * seconds, "ratio to the first": seconds / base}


def curve() -> Iterator[Row]:
    """81 points from -10 to 30 dB on the paper's equal-cost channel."""
    times = race(
        lambda: oic.capacity_curve(paper_channel(), snr_db=CURVE_DB),
        lambda: [solve_cold(paper_channel, snr_db) for snr_db in CURVE_DB],
        lambda: oic.compare(paper_channel(), snr_db=CURVE_DB),
        rounds=CLOSE_ROUNDS,
    )
    for name, seconds in zip(("capacity_curve", "81 cold solves", "compare"), times, strict=True):
        yield _against(name, seconds, times[0])


def amplitude() -> Iterator[Row]:
    """Ten times the amplitude, with 16 LEDs."""
    levels = (30, 40, 50)
    calls = [partial(solve_cold, room, snr_db) for snr_db in levels]
    times, memory = race(*calls), [peak_megabytes(call) for call in calls]
    for i, snr_db in enumerate(levels):
        yield {
            "dB": snr_db,
            "ms": 1e3 * times[i],
            "time ratio": times[i] / times[i - 1] if i else "",
            "MB": memory[i][0],
            "memory ratio": memory[i][0] / memory[i - 1][0] if i else "",
            "process MB": memory[i][1],
        }


def leds() -> Iterator[Row]:
    """More LEDs, at 20 dB."""
    counts = (16, 160, 1024, 4096)
    calls = [partial(solve_cold, partial(room, count), 20) for count in counts]
    times = race(*calls)
    for count, call, seconds in zip(counts, calls, times, strict=True):
        yield {**_against(f"{count} LEDs", seconds, times[0]), "status": call().status}


def workers() -> Iterator[Row]:
    """Two threads against one."""
    rooms = [room(seed=seed) for seed in range(32)]
    sweeps = {
        "capacities: 32 rooms at 30 dB": partial(oic.capacities, rooms, snr_db=30),
        "capacity_curve: 81 points": partial(oic.capacity_curve, paper_channel(), snr_db=CURVE_DB),
    }
    for name, sweep in sweeps.items():
        one, two = race(sweep, partial(sweep, workers=2), rounds=CLOSE_ROUNDS)
        yield {
            "work": name,
            "1 worker ms": 1e3 * one,
            "2 workers ms": 1e3 * two,
            "ratio": one / two,
        }


def symbols() -> Iterator[Row]:
    """Mapping symbols to the levels of three LEDs."""
    channel = paper_channel()
    law = oic.max_entropy_input(channel)
    many = law.sample(10**7, rng=0)
    for method in ("partition", "iterative"):
        drive = oic.decompose(channel, law, method=method)
        small, large = race(partial(drive, many[: 10**6]), partial(drive, many))
        yield {
            "method": method,
            "1e6 ms": 1e3 * small,
            "1e7 ms": 1e3 * large,
            "ratio": large / small,
        }


def arithmetic() -> Iterator[Row]:
    """The hot loops in GFLOP/s, beside the peak that the same instructions reach here."""
    source = Path(__file__).with_name("arithmetic.c")
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "arithmetic"
        for name in runtime.supported_loops():
            flags = ["-O3", "-ffp-contract=fast", *VECTOR_FLAGS[name]]
            subprocess.run([os.environ.get("CC", "cc"), *flags, source, "-o", program], check=True)
            peak, absorb, expand = map(float, subprocess.check_output([program]).split())
            yield {
                "instructions": name,
                "peak": peak,
                "absorb": absorb,
                "absorb %": 100 * absorb / peak,
                "expand": expand,
                "expand %": 100 * expand / peak,
            }
