"""The output of `oic signal`."""

import json
from collections import Counter

import numpy as np

import oic
from oic._channel import summary
from oic._files import csv_text
from oic._text import SNR_CONVENTION, aligned, bracket_ends, rounded

# Symbols times LEDs. The table is built in memory, at about 100 bytes a level.
_MOST_LEVELS = 5_000_000
_RATE_DIGITS = 8


class SignalReport:
    def __init__(
        self, scheme: str, law: oic.Discrete, drive: oic.Drive, best: oic.CapacityResult
    ) -> None:
        self.scheme, self.law, self.drive, self.best = scheme, law, drive, best
        self.channel = drive.channel
        symbols, leds = law._count, len(self.channel.gains)
        if symbols * leds > _MOST_LEVELS:
            raise ValueError(
                f"{symbols:,} symbols on {leds:,} LEDs is more than the limit of {_MOST_LEVELS:,} "
                "levels in a table; use fewer with --alphabet or --ask, or oic.decompose in Python"
            )
        self.levels = drive(law.points)
        self.rate = best.lower
        if law is not best.input:
            self.rate = oic.mutual_information(law, snr_db=best.snr_db, unit=best.unit)

    def _header(self) -> list[str]:
        """Column names, with a repeated name told apart by its LED's number."""
        own = ["s", "probability"]
        uses = Counter([*own, *self.channel.names])
        numbered = enumerate(self.channel.names, 1)
        return [*own, *(f"{name} [{k}]" if uses[name] > 1 else name for k, name in numbered)]

    def csv(self) -> str:
        rows = np.column_stack([self.law.points, self.law.probs, self.levels])
        return csv_text(self._header(), (row.tolist() for row in rows))

    def json(self, converged: bool) -> str:
        channel = self.channel
        shared = ("snr_db", "sigma", "unit", "lower", "upper")
        limits = channel.alpha if channel.cost == "total" else channel.alpha * channel.peaks
        return json.dumps(
            {
                "scheme": self.scheme,
                "cost": channel.cost,
                **{name: getattr(self.best, name) for name in shared},
                "converged": converged,
                "rate": self.rate,
                "points": self.law.points.tolist(),
                "probs": self.law.probs.tolist(),
                "names": channel.names,
                "levels": self.levels.tolist(),
                "means": self.drive.means.tolist(),
                "limits": np.asarray(limits).tolist(),
                "partition": self.drive.partition,
            }
        )

    def text(self) -> str:
        best = self.best
        columns = [self.law.points, self.law.probs, *self.levels.T]
        symbols = {
            name: [f"{value:.6g}" for value in column.tolist()]
            for name, column in zip(self._header(), columns, strict=True)
        }
        lower, upper = bracket_ends(best.lower, best.upper)
        share = f", {self.rate / best.upper:.2%} of capacity" if best.lower > 0 else ""
        sections = [
            f"Signalling: {summary(self.channel)}, {self.scheme}\n"
            f"snr_db = {best.snr_db:g} ({SNR_CONVENTION}); levels are in the units of the peaks",
            aligned(symbols),
            self._means(),
            f"rate      {rounded(self.rate, _RATE_DIGITS, up=False)} {best.unit}{share}\n"
            f"capacity  [{lower}, {upper}] {best.unit}",
        ]
        return "\n\n".join(sections)

    def _means(self) -> str:
        channel, means = self.channel, self.drive.means
        columns = {
            "LED": list(channel.names),
            "peak": [f"{peak:.6g}" for peak in channel.peaks],
            "mean": [f"{mean:.6g}" for mean in means],
        }
        if channel.cost == "total":
            spent = np.sum(means / channel.peaks)
            return f"{aligned(columns)}\nsum of mean / peak: {spent:.6g}, limit {channel.alpha:.6g}"
        limits = [f"{limit:.6g}" for limit in channel.alpha * channel.peaks]
        return aligned({**columns, "required" if channel.cost == "equal" else "limit": limits})
