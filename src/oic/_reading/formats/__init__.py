"""The cells of a file. Its content decides the format, and nothing in it is ever run."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from oic._files import FilePath
from oic._reading.cells import Allowance, Cells, blaming_damage
from oic._reading.formats import matlab, numpy_files, text, workbook

_SAVE_AS_7 = "save it with save('gains.mat', 'H', '-v7')"
_UNREADABLE = {
    rb"MATLAB 7\.3": f"this is a MAT-file of version 7.3; in MATLAB, {_SAVE_AS_7}",
    rb"\x89HDF": f"this is an HDF5 file; save it with numpy.save, or in MATLAB {_SAVE_AS_7}",
    rb"# Created by Octave|Octave-1-": f"this is Octave's own format; {_SAVE_AS_7}",
    rb"\xd0\xcf\x11\xe0": "this is an .xls workbook, or one with a password; save it as .xlsx",
    rb"\x80[\x02-\x05]": "this is a pickle, which could run code; save the gains with numpy.save",
    rb"\x1f\x8b": "this is a gzip archive; unpack it first",
    rb"%PDF|\{\\rtf": "this is a document; save the table as CSV",
}
_HEAD_BYTES = 128


@contextmanager
def open_cells(path: FilePath, encoding: str | None, allowance: Allowance) -> Iterator[Cells]:
    """Arrays can be loaded while the file is open."""
    with Path(path).open("rb") as file:
        stream: BinaryIO = file if file.seekable() else io.BytesIO(file.read(allowance.size + 1))
        head = stream.read(_HEAD_BYTES)
        stream.seek(0)
        for start, reason in _UNREADABLE.items():
            if re.match(start, head):
                raise ValueError(reason)
        if head.startswith(b"PK\x03\x04"):
            yield _open_archive(stream, allowance)
        elif head.startswith(numpy_files.MAGIC):
            yield numpy_files.read_npy(stream)
        elif matlab.is_mat_file(head):
            yield matlab.read_mat(stream)
        else:
            yield Cells({"": text.read_text(stream, encoding, allowance)}, {}, {})


def _open_archive(stream: BinaryIO, allowance: Allowance) -> Cells:
    with blaming_damage("workbook or archive"):
        archive = zipfile.ZipFile(stream)
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        return workbook.read_workbook(stream, archive, allowance)
    if any(name.endswith(".npy") for name in names):
        return numpy_files.read_npz(archive)
    raise ValueError("this archive is neither .xlsx nor .npz; save the sheet as .xlsx or as CSV")
