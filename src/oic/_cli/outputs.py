"""The files that a command writes, which are checked before it computes."""

import os
import shutil
import sys
from argparse import Namespace

from oic._files import check_writable, image_format, is_same_file

_INPUTS, _OUTPUTS = ("leds", "room"), ("csv", "plot")


def check(args: Namespace) -> None:
    if args.plot is not None:
        image_format(args.plot)
    paths = {name: getattr(args, name, None) for name in (*_INPUTS, *_OUTPUTS)}
    taken: dict[str, str] = {}
    for name, path in paths.items():
        if path is None:
            continue
        if name in _OUTPUTS:
            check_writable(path)
            for other, other_path in taken.items():
                if is_same_file(path, other_path):
                    raise ValueError(f"--{name} would overwrite {path}, the file of --{other}")
        taken[name] = path
    if args.plot is not None:
        load_matplotlib()


def load_matplotlib() -> None:
    """It is slow to load, so that waits until there is something to draw."""
    # A command opens no window, and Jupyter hands down the name of a backend that may be absent.
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if matplotlib.rcParams["text.usetex"] and shutil.which("latex") is None:
        raise ValueError(
            f"{matplotlib.matplotlib_fname()} sets text.usetex, but LaTeX is not installed"
        )


def draw(path: str | None, plot: str, subject: object) -> None:
    if path is not None:
        from oic import plotting
        from oic.plotting._output import detached_axes

        plotting.save(getattr(plotting, plot)(subject, ax=detached_axes()), path)


def is_watched() -> bool:
    """Whether a progress bar would be seen."""
    return sys.stderr is not None and sys.stderr.isatty()
