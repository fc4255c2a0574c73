"""One plot on axes that may already hold others."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D

from oic.plotting import _fitting as fitting
from oic.plotting import _style as style
from oic.plotting._output import pyplot_axes

_BOLD = 1.6  # times the usual line width


class _Record(Artist):
    """What a plot leaves for the next one. It goes when the axes are cleared."""

    def __init__(self, unit: str | None, titles: Sequence[str]) -> None:
        super().__init__()
        self.unit, self.titles = unit, titles
        self.set(visible=False, in_layout=False)


class Layer:
    """`number` counts the plots that were there before. `unit` is that of the y axis."""

    def __init__(
        self, ax: Axes | None, label: str | None, options: dict[str, Any], unit: str | None = None
    ) -> None:
        self.options = normalize_kwargs(options, Line2D)
        Line2D([], [], **self.options)  # refuses an unknown option before anything is drawn
        self.ax, self.label, self._unit = pyplot_axes() if ax is None else ax, label, unit
        self._earlier = [artist for artist in self.ax.artists if isinstance(artist, _Record)]
        self.number = len(self._earlier)
        if unit and (others := {record.unit for record in self._earlier} - {unit, None}):
            raise ValueError(f"these axes are in {others.pop()}, and this plot is in {unit}")

    def main_line(self, bold: bool = True) -> dict[str, Any]:
        """The first plot's is solid ink, and each later one has a colour and dashes of its own."""
        look = style.thin_line(self.number - 1) if self.number else {"color": style.ink()}
        width = style.setting("lines.linewidth") * (_BOLD if bold else 1)
        return {**look, "linewidth": width, "markersize": style.marker_size(), **self.options}

    @property
    def marker(self) -> str:
        return style.MARKERS[self.number % len(style.MARKERS)]

    def main_label(self, default: str) -> str:
        return self.part_label(default) if self.label is None else self.label

    def part_label(self, name: str) -> str:
        """The label of one of this plot's several lines."""
        if self.label is not None:
            return f"{self.label}: {name}"
        name = f" {name}" if name.startswith("_") else name  # which a legend would leave out
        is_taken = self.number and name in self.ax.get_legend_handles_labels()[1]
        return f"{name} [{self.number + 1}]" if is_taken else name

    def finish(
        self,
        xlabels: Sequence[str],
        ylabels: Sequence[str],
        titles: Sequence[str],
        legend: fitting.Place | None,
    ) -> Axes:
        """Each text is the first of its choices that fits. Those that are there already stay."""
        ax = self.ax
        if not self._earlier:
            ax.set(xlabel=xlabels[0], ylabel=ylabels[0])
            size = style.preferred("axes.titlesize", "medium")
            ax.set_title(titles[0], fontsize=size)
        elif self._earlier[0].titles != titles:
            for title in fitting.title_artists(ax):
                if title.get_text() in self._earlier[0].titles:  # it no longer describes it all
                    title.set_text("")
        ax.add_artist(_Record(self._unit, titles))
        fitting.fit(ax, xlabels, ylabels, titles, legend)
        return ax
