"""A capacity curve beside columns of bounds, and of constellations' rates."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

from numpy.typing import NDArray

from oic._checks import Floats
from oic._equality import same_attributes
from oic._files import FilePath, columns_as_csv, write_text
from oic._solver.result import CapacityCurve, curve_text
from oic._text import rounded
from oic._units import Unit

_PRINTED_DIGITS = 5


class Table:
    """All of a `Comparison` but its plot, so that plots can take one without importing it."""

    # The rates of constellations, by column. A table that was pickled without them has none.
    _rates: Mapping[str, Floats] = MappingProxyType({})

    def __init__(
        self,
        curve: CapacityCurve,
        bound_columns: dict[str, Floats],
        rate_columns: dict[str, Floats] | None = None,
    ) -> None:
        self.curve = curve
        self._bounds, self._rates = bound_columns, rate_columns or {}

    @property
    def unit(self) -> Unit:
        return self.curve.unit

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """The columns by name, as `pandas.DataFrame` takes them."""
        curve = self.curve
        columns: dict[str, NDArray[Any]] = {
            "snr_db": curve.snr_db,
            "sigma": curve.sigma,
            "lower": curve.lower,
            "upper": curve.upper,
            **self._bounds,
            "converged": curve.converged,
            **self._rates,
        }
        return {name: column.copy() for name, column in columns.items()}

    def to_csv(self, path: FilePath) -> None:
        """Write one header row, then plain numbers at full precision; converged is 1 or 0."""
        write_text(path, columns_as_csv(self.to_dict()))

    def to_json(self, path: FilePath | None = None) -> str:
        """The columns as lists, and all else that `oic.load` needs; written to `path` if given."""
        from oic._storage.document import json_text
        from oic._storage.results import describe_comparison

        text = json_text(describe_comparison(self))
        if path is not None:
            write_text(path, text + "\n")
        return text

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.to_dict()[name]

    def __iter__(self) -> Iterator[str]:
        """The column names, as for a `pandas.DataFrame`."""
        return iter(self.to_dict())

    def __len__(self) -> int:
        return len(self.curve)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table):
            return NotImplemented
        return same_attributes(self, other, ("curve", "_bounds", "_rates"))

    def __hash__(self) -> int:
        return hash(self.curve)

    def __repr__(self) -> str:
        printed = {
            name: [rounded(value, _PRINTED_DIGITS, up=name != "epi") for value in column.tolist()]
            for name, column in self._bounds.items()
        }
        rates = {
            name: [rounded(value, _PRINTED_DIGITS, up=False) for value in column.tolist()]
            for name, column in self._rates.items()
        }
        text = curve_text(self.curve, printed, rates)
        if self.curve[0].alphabet is not None:
            text += "\n\nThe bounds are for the continuous input, so epi can exceed this bracket."
        return text
