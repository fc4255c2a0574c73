"""What a solve returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from oic._channel import Channel, summary
from oic._checks import Floats, read_only
from oic._equality import same_attributes
from oic._laws.discrete import Discrete, brief
from oic._laws.long_discrete import LongDiscrete
from oic._text import SNR_CONVENTION, aligned, bracket_ends
from oic._units import Unit

Status: TypeAlias = Literal["converged", "max_iter", "stalled"]

_STATUS_IN_WORDS = {
    "converged": "converged",
    "max_iter": "NOT converged: out of iterations",
    "stalled": "NOT converged: rounding stops the gap from closing",
}
STATUSES = tuple(_STATUS_IN_WORDS)
_MOST_POINTS_PRINTED = 16
# With the rounding of a sigma that means exactly 50 dB.
_HIGHEST_LISTED_DB = 50 + 1e-9


class ConvergenceWarning(UserWarning):
    """A bracket is true, but wider than the tolerance."""


@dataclass(frozen=True, eq=False)
class Dual:
    """The proof of an upper bound, in nats.

    With D(s) the divergence of the output at s from that of the law (points, probs), the bound is
    the maximum over s of ``D(s) - sum(multipliers * (s - channel.knots)_+) + offset``. For per-LED
    costs, ``offset = sum(multipliers * channel.budgets)``. The law need not be feasible.

    With equal cost, ``multipliers[0]`` can all but cancel a later one. Its exact value is then
    needed, which is ``multipliers[0] + remainder``.
    """

    points: Floats
    probs: Floats
    multipliers: Floats
    offset: float
    remainder: float = 0.0

    @classmethod
    def _of_law(cls, law: Discrete, multipliers: Floats, offset: float, remainder: float) -> "Dual":
        if not isinstance(law, LongDiscrete):
            return cls(law.points, law.probs, multipliers, offset, remainder)
        dual = cls.__new__(cls)
        vars(dual).update(_long=law, multipliers=multipliers, offset=offset, remainder=remainder)
        return dual

    @property
    def _law(self) -> Discrete:
        return vars(self).get("_long") or Discrete._trusted(self.points, self.probs)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Floats:
            """A long law's `points` and `probs` are built on first use."""
            if name in ("points", "probs") and "_long" in vars(self):
                return getattr(self._long, name)
            raise AttributeError(f"'Dual' object has no attribute {name!r}")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Dual):
            return NotImplemented
        return same_attributes(self, other, ("_law", "multipliers", "offset", "remainder"))

    def __hash__(self) -> int:
        return hash((self.offset, *self.multipliers.tolist()))

    def __repr__(self) -> str:
        return (
            f"Dual({self._law._count} points, multipliers={brief(self.multipliers)}, "
            f"offset={self.offset:.6g})"
        )


@dataclass(frozen=True, eq=False)
class CapacityResult:
    """A bracket on the capacity at one noise level, with the witnesses that prove it.

    Attributes
    ----------
    lower, upper
        The capacity lies in ``[lower, upper]``, in `unit`.
    status
        Why the solver stopped: ``"converged"``, ``"max_iter"`` or ``"stalled"``.
    input
        A feasible law whose information is `lower`.
    dual
        The law and multipliers that give `upper`.
    iterations
        Blahut-Arimoto and Newton steps together.
    alphabet
        The given levels, or None for the continuous input.
    tol
        The tolerance that was asked for. A result that was pickled by oic 0.1 has None.
    """

    lower: float
    upper: float
    status: Status
    input: Discrete
    dual: Dual
    iterations: int
    channel: Channel
    snr_db: float
    sigma: float
    unit: Unit
    alphabet: Floats | None
    tol: float | None = None

    @property
    def value(self) -> float:
        """The rate that `input` achieves: the same as `lower`."""
        return self.lower

    @property
    def gap(self) -> float:
        return self.upper - self.lower

    @property
    def converged(self) -> bool:
        """Whether ``gap <= max(tol * min(1, upper), 1e-13)``, in nats."""
        return self.status == "converged"

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain Python values that `json.dump` takes and `oic.load` reads.

        Up to 50 dB each law lists its points. Above, a long law gives its runs instead.
        """
        from oic._storage.document import plain
        from oic._storage.results import describe_result

        values: dict[str, Any] = plain(describe_result(self, self.snr_db <= _HIGHEST_LISTED_DB))
        return values

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CapacityResult):
            return NotImplemented
        return same_attributes(self, other, (field.name for field in fields(self)))

    def __hash__(self) -> int:
        return hash((self.lower, self.upper, self.sigma, self.channel))

    def __repr__(self) -> str:
        lower, upper = bracket_ends(self.lower, self.upper)
        return (
            f"CapacityResult([{lower}, {upper}] {self.unit} at {self.snr_db:g} dB, {self.status})"
        )

    def __str__(self) -> str:
        lower, upper = bracket_ends(self.lower, self.upper)
        law = self.input
        lines = [
            f"model     {model_of(self)}",
            f"noise     snr_db = {self.snr_db:g}, sigma = {self.sigma:.6g} ({SNR_CONVENTION})",
            f"capacity  [{lower}, {upper}] {self.unit}",
            f"gap       {self.gap:.1e} {self.unit}, {_STATUS_IN_WORDS[self.status]}",
            f"input     {law._count} mass point{'s' if law._count > 1 else ''}, "
            f"mean {law.mean:.6g}",
        ]
        if law._count <= _MOST_POINTS_PRINTED:
            columns = {
                "s": [f"{point:.6f}" for point in law.points],
                "probability": [f"{prob:#.6g}" for prob in law.probs],
            }
            lines += [" " * 10 + row for row in aligned(columns).splitlines()]
        return "\n".join(lines)


class CapacityCurve(Sequence[CapacityResult]):
    """The results at several noise levels, in the order given, and their numbers as arrays."""

    def __init__(self, results: Sequence[CapacityResult]) -> None:
        self._results = tuple(results)

    def _column(self, name: str) -> NDArray[Any]:
        return read_only(np.array([getattr(result, name) for result in self._results]))

    @property
    def channel(self) -> Channel:
        return self._results[0].channel

    @property
    def unit(self) -> Unit:
        return self._results[0].unit

    @property
    def snr_db(self) -> Floats:
        return self._column("snr_db")

    @property
    def sigma(self) -> Floats:
        return self._column("sigma")

    @property
    def lower(self) -> Floats:
        return self._column("lower")

    @property
    def upper(self) -> Floats:
        return self._column("upper")

    @property
    def value(self) -> Floats:
        return self._column("value")

    @property
    def gap(self) -> Floats:
        return self._column("gap")

    @property
    def converged(self) -> NDArray[np.bool_]:
        return self._column("converged")

    def __len__(self) -> int:
        return len(self._results)

    def __iter__(self) -> Iterator[CapacityResult]:
        return iter(self._results)

    @overload
    def __getitem__(self, index: int) -> CapacityResult: ...

    @overload
    def __getitem__(self, index: slice) -> "CapacityCurve": ...

    def __getitem__(self, index: int | slice) -> "CapacityResult | CapacityCurve":
        if isinstance(index, slice):
            return CapacityCurve(self._results[index])
        return self._results[index]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CapacityCurve):
            return NotImplemented
        return self._results == other._results

    def __hash__(self) -> int:
        return hash(self._results)

    def __repr__(self) -> str:
        return f"CapacityCurve({len(self)} points, {int(self.converged.sum())} converged)"

    def __str__(self) -> str:
        return curve_text(self, {}, {}) if self._results else repr(self)


def model_of(result: CapacityResult) -> str:
    alphabet = "continuous input" if result.alphabet is None else f"{len(result.alphabet)} levels"
    return f"{summary(result.channel)}, {alphabet}"


def curve_text(
    curve: CapacityCurve, bounds: dict[str, list[str]], rates: dict[str, list[str]]
) -> str:
    lowers, uppers = zip(*(bracket_ends(point.lower, point.upper) for point in curve), strict=True)
    columns = {
        "snr_db": [f"{point.snr_db:g}" for point in curve],
        "lower": lowers,
        "upper": uppers,
        **bounds,
        "converged": ["yes" if point.converged else "NO" for point in curve],
        **rates,
    }
    heading = f"Capacity in {curve.unit}: {model_of(curve[0])}\nsnr_db is {SNR_CONVENTION}"
    return f"{heading}\n\n{aligned(columns)}"
