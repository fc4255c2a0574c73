"""What a file holds, in the terms of a channel."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from oic._checks import Floats
from oic._reading.titles import Title

Axis: TypeAlias = Literal["rows", "columns"]
AXES = ("rows", "columns")


class Quantity(NamedTuple):
    """Gains, alphas or peaks as they stand in the file, but with percentages as fractions."""

    values: Floats
    title: Title
    origin: str  # such as "column 'gain'"
    place: Callable[[int], str]  # of a value, by its flat index


@dataclass
class Contents:
    quantities: dict[str, Quantity]  # by role
    labels: dict[Axis, list[str]] = field(default_factory=dict)
    # For each row of gains: its detector or position, and its coordinates by their titles.
    detectors: list[str] | None = None
    positions: list[str] | None = None
    coordinates: dict[str, Floats] = field(default_factory=dict)
    turned: bool = False  # whether the rows were columns in the file
    columns: set[str] = field(default_factory=set)  # the quantities that a table has titles for
    unused: list[str] = field(default_factory=list)  # the origins of other numbers
    may_hold_more_gains: bool = False  # whether those could be gains too
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def listed(names: list[str], most: int = 12) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
