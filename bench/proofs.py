"""Proofs: their growth with the amplitude, and against FLINT's own rigorous integrator."""

from collections.abc import Iterator
from functools import partial

from flint import acb, arb, ctx
from timing import race
from workloads import Row, paper_channel

import oic

# The integrator's range ends this many deviations beyond the input's. Its tails are left out.
REACH = 10


def proofs() -> Iterator[Row]:
    """`prove` on the paper's equal-cost channel."""
    curve = oic.capacity_curve(paper_channel(), snr_db=[0, 10, 20, 30, 40])
    times = race(*(partial(oic.prove, result) for result in curve), rounds=3)
    for index, (result, seconds) in enumerate(zip(curve, times, strict=True)):
        yield {
            "dB": round(result.snr_db),
            "atoms": len(result.input.points),
            "proof s": seconds,
            "ratio to the row above": seconds / times[index - 1] if index else "",
        }


def _integrated_rate(result: oic.CapacityResult) -> arb:
    amplitude, law = result.channel.full_scale / result.sigma, result.input
    atoms = [(acb(s * amplitude), acb(p)) for s, p in zip(law.points, law.probs, strict=True)]

    def integrand(y: acb, analytic: bool) -> acb:
        output = sum(p * ((y - x) * (y - x) / -2).exp() for x, p in atoms)
        return output * output.log(analytic=analytic)

    with ctx.workprec(64):
        entropy = acb.integral(integrand, -REACH, amplitude + REACH, abs_tol=1e-13, rel_tol=1e-13)
        return -entropy.real / (2 * arb.pi()).sqrt() - 0.5


def integral() -> Iterator[Row]:
    """A whole proof against `acb.integral` for the rate alone, to 1e-13 and without its tails."""
    for result in oic.capacity_curve(paper_channel(), snr_db=[10, 20]):
        ours, theirs = race(partial(oic.prove, result), partial(_integrated_rate, result), rounds=3)
        yield {
            "dB": round(result.snr_db),
            "prove s": ours,
            "acb.integral s": theirs,
            "ratio": theirs / ours,
            "rates differ by": abs(float(_integrated_rate(result)) - oic.prove(result).lower),
        }
