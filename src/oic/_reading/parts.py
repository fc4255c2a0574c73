"""Choose the sheet or the variables that hold the LEDs."""

from collections.abc import Collection, Mapping

import numpy as np

from oic._reading.cells import Array, Cells, Sheet
from oic._reading.contents import Contents, Quantity, listed
from oic._reading.layout import find_header
from oic._reading.numbers import is_number
from oic._reading.table import read_table
from oic._reading.titles import Title, read_titles

_CHOOSE = "choose one with --variable (in Python, variable=)"


def read_contents(cells: Cells, variable: str | None, wanted: Collection[str]) -> Contents:
    names = [*cells.sheets, *cells.arrays]
    if variable in cells.others:
        raise ValueError(f"{variable!r} {cells.others[variable]}")
    if not names:
        reasons = [f"{name or 'it'} {reason}" for name, reason in cells.others.items()]
        raise ValueError(listed(reasons, 4) or "the file is empty")
    if variable is not None and variable not in names:
        if names == [""]:
            raise ValueError(f"this file has no variables or sheets, so leave out {variable!r}")
        raise ValueError(f"there is no {variable!r}, only {listed([*map(repr, names)])}")
    if cells.sheets:
        return _from_sheets(cells.sheets, variable, wanted)
    return _from_arrays(cells.arrays, variable, wanted)


def _from_sheets(
    sheets: Mapping[str, Sheet], name: str | None, wanted: Collection[str]
) -> Contents:
    passed_over = []
    if name is None:
        names = [*sheets]
        if len(names) > 1:
            names = [name for name in names if _has_number(sheets[name])] or names[:1]
        titled = [name for name in names if len(names) == 1 or find_header(sheets[name])]
        if len(titled) != 1:
            raise ValueError(f"the sheets {listed([*map(repr, names)])} hold numbers; {_CHOOSE}")
        name, passed_over = titled[0], [repr(other) for other in names if other != titled[0]]
    try:
        contents = read_table(sheets[name], wanted)
    except ValueError as error:
        raise ValueError(f"sheet {name!r}: {error}" if name else error) from None
    contents.notes[:0] = [f"sheet {name!r}"] if name else []
    if passed_over:
        contents.doubts.append(
            f"the sheet {name!r} was read, and not {listed(passed_over)}; {_CHOOSE}"
        )
    return contents


def _has_number(sheet: Sheet) -> bool:
    return any(is_number(cell) for row in sheet.rows for cell in row.cells)


def _from_arrays(
    arrays: Mapping[str, Array], variable: str | None, wanted: Collection[str]
) -> Contents:
    """Variables beside the gains, in the same struct if any, are read like columns."""
    variable = _gain_variable(arrays) if variable is None else variable
    titles = _titles_beside(variable, arrays)
    gains = _load(variable, arrays[variable], titles.pop(variable))
    contents = Contents({"gain": gains})
    for role in {"alpha", "peak"} & {*wanted}:
        names = [name for name, title in titles.items() if title.role == role]
        if len(names) > 1:
            raise ValueError(f"{listed(names)} could each be the {role}; give it apart")
        for name in names:
            contents.quantities[role] = _load(name, arrays[name], titles[name])
    contents.unused = [
        f"variable {name!r}"
        for name, title in titles.items()
        if title.role not in ("alpha", "peak") and arrays[name].size in (1, *gains.values.shape)
    ]
    return contents


def _titles_beside(variable: str, arrays: Mapping[str, Array]) -> dict[str, Title]:
    struct = variable.rpartition(".")[0]
    names = [name for name in arrays if name.rpartition(".")[0] == struct]
    return dict(zip(names, read_titles([name.rpartition(".")[2] for name in names]), strict=True))


def _gain_variable(arrays: Mapping[str, Array]) -> str:
    """The only one that can be the gains, or the only one that is named so."""
    titles = {name: read_titles([name.rpartition(".")[2]])[0] for name in arrays}
    names = [name for name in arrays if titles[name].role not in ("alpha", "peak")]
    named = [name for name in names if titles[name].role == "gain"]
    plainly_named = [name for name in named if titles[name].rank == 0]
    lists = [name for name in names if arrays[name].size > 1]
    for choice in (names, plainly_named, lists if lists == named else []):
        if len(choice) == 1:
            return choice[0]
    shapes = [
        f"{name} ({' by '.join(map(str, array.shape)) or 1})" for name, array in arrays.items()
    ]
    raise ValueError(f"the gains could be {listed(shapes, 30)}; {_CHOOSE}")


def _load(name: str, array: Array, title: Title) -> Quantity:
    origin = f"variable {name!r}" if name else "the array"
    values = np.atleast_1d(array.load())
    if values.size == 0:
        raise ValueError(f"{origin} is empty")
    if title.is_loss:
        raise ValueError(f"{origin} is a loss; give gains")
    if values.dtype.kind == "c" and values.imag.any():
        raise ValueError(f"{origin} is complex; an intensity channel has real gains")
    with np.errstate(all="ignore"):  # what is not finite is reported later
        values = values.real.astype(np.float64, copy=False)
    if title.is_percent:
        values = values / 100

    def place(flat: int) -> str:
        index = ", ".join(str(axis + 1) for axis in np.unravel_index(flat, values.shape))
        return f"{origin} at ({index}), counting from 1"

    return Quantity(values, title, origin, place)
