"""What each command does. Each returns its standard output, and whether every point converged."""

import json
import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import oic
from oic._cli import values
from oic._cli.signal_report import SignalReport
from oic._files import check_writable, image_format, write_text

Outcome = tuple[str, bool]

# A sweep of fewer points is over before a progress bar could help.
_POINTS_WORTH_A_BAR = 10


def capacity(args: Namespace) -> Outcome:
    channel, noise, options = _channel(args), _noise(args, many=False), _options(args)
    _check_outputs(args)
    result = oic.capacity(channel, **noise, **options)
    _draw(args.plot, "optimal_input", result)
    return (json.dumps(result.to_dict()) if args.json else str(result)), result.converged


def curve(args: Namespace) -> Outcome:
    channel, noise, options = _channel(args), _noise(args, many=True), _options(args)
    _check_outputs(args)
    long = max(map(len, noise.values())) >= _POINTS_WORTH_A_BAR
    table = oic.compare(
        channel, **noise, **options, workers=args.workers, progress=long and sys.stderr.isatty()
    )
    if args.csv is not None:
        table.to_csv(args.csv)
    _draw(args.plot, "capacity", table)
    return (table.to_json() if args.json else str(table)), bool(table.curve.converged.all())


def signal(args: Namespace) -> Outcome:
    channel, noise, options = _channel(args), _noise(args, many=False), _options(args)
    if args.ask is not None and args.alphabet is not None:
        raise ValueError("give --ask for equal probabilities or --alphabet for shaped, not both")
    _check_outputs(args)
    shaped = None
    if args.ask is not None:
        law, scheme = oic.widest_ask(channel, args.ask), f"equiprobable {args.ask}-ASK"
    elif args.alphabet is not None:
        shaped = oic.capacity(channel, **noise, **options)
        law, scheme = shaped.input, f"optimally shaped on {len(shaped.input.points)} levels"
    options["alphabet"] = None
    best = oic.capacity(channel, **noise, **options)
    if args.ask is None and shaped is None:
        law, scheme = best.input, "optimal input"
    report = SignalReport(scheme, law, oic.decompose(channel, law, method=args.decomposition), best)
    if args.csv is not None:
        write_text(args.csv, report.csv())
    _draw(args.plot, "drive_levels", report.drive)
    converged = best.converged and (shaped is None or shaped.converged)
    return (report.json(converged) if args.json else report.text()), converged


def figures(args: Namespace) -> Outcome:
    directory = Path(args.directory)
    if directory.exists() and not directory.is_dir():
        raise ValueError(f"{directory} is a file; name a folder for the figures")
    directory.mkdir(parents=True, exist_ok=True)
    from oic._cli.paper_figures import paper_figures
    from oic.plotting._output import detached_axes, save

    drawings, formats = paper_figures(), dict.fromkeys(args.format or ["png", "pdf"])
    paths = {name: [directory / f"{name}.{kind}" for kind in formats] for name in drawings}
    written = [path for group in paths.values() for path in group]
    for path in written:
        check_writable(path)
    for name, draw in drawings.items():
        ax = detached_axes()
        draw(ax)
        for path in paths[name]:
            save(ax, path)
    return "\n".join(map(str, written)), True


def _channel(args: Namespace) -> oic.Channel:
    if args.leds is None:
        if args.gains is None or args.alpha is None:
            raise ValueError("give the LEDs as --gains and --alpha, or as a table with --leds")
        return oic.Channel(
            values.per_led("--gains", args.gains),
            values.per_led("--alpha", args.alpha, percent=True),
            cost=args.cost,
            peaks=1.0 if args.peaks is None else values.per_led("--peaks", args.peaks),
        )
    for name in ("gains", "peaks") if args.cost == "total" else ("gains", "alpha", "peaks"):
        if getattr(args, name) is not None:
            raise ValueError(f"--leds replaces --{name}; give one or the other")
    total = None if args.alpha is None else values.number("--alpha", args.alpha, percent=True)
    return oic.Channel.from_csv(args.leds, cost=args.cost, alpha=total, encoding=args.encoding)


def _noise(args: Namespace, many: bool) -> dict[str, Any]:
    if (args.snr_db is None) == (args.sigma is None):
        raise ValueError("give the noise as exactly one of --snr-db and --sigma")
    name = "snr_db" if args.sigma is None else "sigma"
    option = f"--{name.replace('_', '-')}"
    levels = values.numbers_and_ranges(option, getattr(args, name))
    if not many and len(levels) > 1:
        raise ValueError(f"{option} must be one number here, as in 10.5; for several use oic curve")
    return {name: levels if many else levels[0]}


def _options(args: Namespace) -> dict[str, Any]:
    options = {name: getattr(args, name) for name in ("tol", "method", "max_iter", "unit")}
    options["alphabet"] = None if args.alphabet is None else values.alphabet(args.alphabet)
    return options


def _check_outputs(args: Namespace) -> None:
    if args.plot is not None:
        image_format(args.plot)
    taken = {} if args.leds is None else {_identity(args.leds): "--leds"}
    for name in ("csv", "plot"):
        if (path := getattr(args, name, None)) is not None:
            other = taken.setdefault(_identity(path), f"--{name}")
            if other != f"--{name}":
                raise ValueError(f"--{name} would overwrite {path}, the file of {other}")
            check_writable(path)


def _identity(path: str) -> str:
    return os.path.normcase(os.path.realpath(path))


def _draw(path: str | None, plot: str, subject: object) -> None:
    """Matplotlib is slow to load, so that waits until there is something to draw."""
    if path is not None:
        from oic import plotting
        from oic.plotting._output import detached_axes

        plotting.save(getattr(plotting, plot)(subject, ax=detached_axes()), path)
