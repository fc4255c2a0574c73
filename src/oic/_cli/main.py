"""Run a command, and turn what goes wrong into a message and an exit status."""

import errno
import io
import os
import sys
import warnings
from collections.abc import Sequence

from oic import ConvergenceWarning
from oic._cli import commands
from oic._cli.arguments import parse

_NOT_CONVERGED, _BAD_INPUT = 1, 2
# What a shell reports for a program that SIGINT or SIGPIPE ended.
_INTERRUPTED, _CLOSED_PIPE = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an LED's name can hold anything
    try:
        try:
            return _run(sys.argv[1:] if argv is None else argv)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        _say("interrupted")
        return _INTERRUPTED
    except OSError as error:
        _discard_output()
        if _is_closed_pipe(error):
            return _CLOSED_PIPE
        _say(f"error: {error.filename or 'the output'}: {error.strerror or error}")
    except (ValueError, MemoryError, ArithmeticError) as error:
        _say(f"error: {str(error) or 'out of memory'}")
    return _BAD_INPUT


def _run(argv: Sequence[str]) -> int:
    args = parse(argv)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConvergenceWarning)
        output, converged = getattr(commands, args.command)(args)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        _say(f"warning: {message}")
    print(output)
    return 0 if converged else _NOT_CONVERGED


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports a write to one as an invalid argument."""
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return on_windows or isinstance(error, BrokenPipeError)


def _say(message: str) -> None:
    print(f"oic: {message}", file=sys.stderr)


def _discard_output() -> None:
    """Python flushes standard output once more on exit, which must not fail again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
