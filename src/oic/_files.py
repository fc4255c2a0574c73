"""Files are written whole or not at all."""

import csv
import io
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]

IMAGE_FORMATS = ("png", "pdf", "svg")

# A spreadsheet runs a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@")


def check_writable(path: FilePath) -> None:
    """Fail now, and not after a long computation, if `path` cannot be written."""
    if not _is_stream(Path(path)):
        with _draft_for(path):
            pass


@contextmanager
def whole_file(path: FilePath) -> Iterator[BinaryIO]:
    """Write beside `path`, and put the result in its place only if the block succeeds."""
    if _is_stream(Path(path)):
        with Path(path).open("ab") as stream:
            yield stream
        return
    with _draft_for(path) as (draft, target):
        with draft.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


def image_format(path: FilePath) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in IMAGE_FORMATS:
        raise ValueError(f"cannot draw to {path}: the name must end in .png, .pdf or .svg")
    return kind


def write_text(path: FilePath, text: str) -> None:
    with whole_file(path) as stream:
        stream.write(text.encode())


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Numbers at full precision under a header that a spreadsheet keeps as text."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(
        f"'{name}" if name.lstrip().startswith(_FORMULA_STARTS) else name for name in header
    )
    writer.writerows(rows)
    return buffer.getvalue()


def _is_stream(path: Path) -> bool:
    """Pipes and devices cannot be replaced, only written to."""
    return path.is_fifo() or path.is_char_device() or str(path) in ("/dev/stdout", "/dev/stderr")


def _check_unlocked(target: Path, path: FilePath) -> None:
    """Windows cannot replace a file that a program such as Excel holds open."""
    try:
        target.open("r+b").close()
    except PermissionError:
        raise ValueError(f"cannot write {path}: it is open in another program; close it") from None


@contextmanager
def _draft_for(path: FilePath) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise ValueError(f"cannot write {os.fspath(path)!r}: it is a folder; name a file")
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
    if target.exists() and not os.access(target, os.W_OK):
        raise ValueError(f"cannot write {path}: the file is read-only")
    if sys.platform == "win32" and target.exists():
        _check_unlocked(target, path)
    draft = target.with_name(f".oic-{secrets.token_hex(8)}.tmp")
    try:
        try:
            draft.touch(exist_ok=False)
        except OSError as error:
            raise ValueError(f"cannot write {path}: {error.strerror}") from None
        yield draft, target
    finally:
        if draft.exists():
            draft.unlink()
