"""What each command does. Each returns its standard output, and whether every point converged."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

import oic
from oic._cli import outputs, values
from oic._cli.signal_report import SignalReport
from oic._files import check_writable, write_text

Outcome = tuple[str, bool]

# A sweep of fewer points is over before a progress bar could help.
_POINTS_WORTH_A_BAR = 10


def capacity(args: Namespace) -> Outcome:
    channel, noise, options = _channel(args), _noise(args, many=False), _options(args)
    outputs.check(args)
    result = oic.capacity(channel, **noise, **options)
    outputs.draw(args.plot, "optimal_input", result)
    return (json.dumps(result.to_dict()) if args.json else str(result)), result.converged


def curve(args: Namespace) -> Outcome:
    channel, noise, options = _channel(args), _noise(args, many=True), _options(args)
    outputs.check(args)
    long = max(map(len, noise.values())) >= _POINTS_WORTH_A_BAR
    table = oic.compare(
        channel, **noise, **options, workers=args.workers, progress=long and outputs.is_watched()
    )
    if args.csv is not None:
        table.to_csv(args.csv)
    outputs.draw(args.plot, "capacity", table)
    return (table.to_json() if args.json else str(table)), bool(table.curve.converged.all())


def signal(args: Namespace) -> Outcome:
    channel, noise, options = _channel(args), _noise(args, many=False), _options(args)
    if args.ask is not None and args.alphabet is not None:
        raise ValueError("give --ask for equal probabilities or --alphabet for shaped, not both")
    outputs.check(args)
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
    outputs.draw(args.plot, "drive_levels", report.drive)
    converged = best.converged and (shaped is None or shaped.converged)
    return (report.json(converged) if args.json else report.text()), converged


def figures(args: Namespace) -> Outcome:
    directory = Path(args.directory)
    if directory.exists() and not directory.is_dir():
        raise ValueError(f"{directory} is a file; name a folder for the figures")
    directory.mkdir(parents=True, exist_ok=True)
    outputs.load_matplotlib()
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
    alpha = None if args.alpha is None else values.per_led("--alpha", args.alpha, percent=True)
    peaks = None if args.peaks is None else values.per_led("--peaks", args.peaks)
    reading = {name: getattr(args, name) for name in ("variable", "encoding", "gain_db")}
    if args.leds is not None:
        if args.gains is not None:
            raise ValueError("--leds replaces --gains; give one or the other")
        return oic.Channel.from_file(
            args.leds, cost=args.cost, alpha=alpha, peaks=peaks, **reading, verbose=True
        )
    if args.gains is None or alpha is None:
        raise ValueError("give the LEDs as --gains and --alpha, or in a file with --leds")
    if args.variable is not None or args.gain_db is not None:
        raise ValueError("--variable and --gain-db are for a file given with --leds")
    gains = values.per_led("--gains", args.gains)
    return oic.Channel(gains, alpha, cost=args.cost, peaks=1.0 if peaks is None else peaks)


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
