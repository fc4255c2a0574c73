"""Excel's .xlsx workbooks. A formula is never worked out: its saved value is read."""

import itertools
import re
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, BinaryIO

from oic._reading.cells import Allowance, Cells, Row, Sheet, blaming_damage
from oic._reading.numbers import UNSAVED_FORMULA, is_comment

# No workbook past the limit on numbers is smaller than this, at 15 bytes or more for a cell.
_MOST_SHEET_BYTES = 280 * 2**20
# openpyxl holds the other parts in memory, at many times their size.
_MOST_OTHER_BYTES = 30 * 2**20
_LAST_ROW = 2**20
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


def read_workbook(stream: BinaryIO, archive: zipfile.ZipFile, allowance: Allowance) -> Cells:
    from openpyxl import load_workbook

    _check_size(archive)
    with blaming_damage("workbook"):
        typed, saved = (
            load_workbook(stream, read_only=True, data_only=values, keep_links=False)
            for values in (False, True)
        )
        sheets = {
            sheet.title: allowance.take(_rows(sheet, saved[sheet.title]))
            for sheet in typed.worksheets
        }
    return Cells({name: _sheet(rows) for name, rows in sheets.items() if rows}, {}, {})


def _check_size(archive: zipfile.ZipFile) -> None:
    parts = [part for part in archive.infolist() if not part.filename.startswith("xl/media/")]
    sheets = sum(part.file_size for part in parts if part.filename.startswith("xl/worksheets/"))
    others = sum(part.file_size for part in parts) - sheets
    if sheets > _MOST_SHEET_BYTES or others > _MOST_OTHER_BYTES:
        raise ValueError(
            f"it unpacks to more than a workbook's limit of {_MOST_SHEET_BYTES >> 20} MB of cells "
            f"and {_MOST_OTHER_BYTES >> 20} MB of text; save the gains as CSV, .mat or .npy"
        )


def _rows(typed: Any, saved: Any) -> Iterator[Row]:
    """The second view of the sheet, which has the formulas' values, is read only as needed."""
    for sheet in (typed, saved):
        sheet.reset_dimensions()  # some programs state them wrongly
    saved_rows, passed = saved.iter_rows(), 0
    for number, cells in enumerate(typed.iter_rows(), 1):
        if number > _LAST_ROW:
            raise ValueError("a row is past the last")
        texts = [_text(cell) for cell in cells]
        if UNSAVED_FORMULA in texts:
            values, passed = next(itertools.islice(saved_rows, number - passed - 1, None)), number
            texts = [
                text if value.value is None and value.data_type != "str" else _text(value)
                for text, value in zip(texts, values, strict=True)
            ]
        yield Row.of(number, texts)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        return UNSAVED_FORMULA
    # A cell that shows 20% holds 0.2, and must not be divided again under a title with a % sign.
    if cell.data_type == "n" and "%" in _LITERAL.sub("", cell.number_format):
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    # An exponent shows that the point in 1.125 is no thousands separator.
    return f"{value!r}e0" if re.fullmatch(r"-?\d+\.\d{3}", repr(value)) else str(value)


def _sheet(rows: list[Row]) -> Sheet:
    comments = [row for row in rows if is_comment(row.joined)]
    return Sheet([row for row in rows if not is_comment(row.joined)], comments)
