import matplotlib
import numpy as np
import pytest
from cases import PAPER_EQUAL, PAPER_PHYSICAL, PAPER_SIGNALLING, TOTAL
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import oic
from oic import plotting
from oic._cli.main import main

TABLE = oic.compare(PAPER_EQUAL, snr_db=[10, -5, 0, 20], unit="bits")
DRIVE = oic.decompose(PAPER_PHYSICAL, oic.widest_ask(PAPER_PHYSICAL, 8))
SILENT = oic.compare(oic.Channel(1, 0), snr_db=0)
PLOTS = {
    "capacity": lambda **kw: plotting.capacity(TABLE, **kw),
    "curve alone": lambda **kw: plotting.capacity(TABLE.curve, **kw),
    "silent": lambda **kw: plotting.distance(SILENT, **kw),
    "distance": lambda **kw: plotting.distance(TABLE, **kw),
    "mass points": lambda **kw: plotting.mass_points(TABLE, **kw),
    "optimal input": lambda **kw: plotting.optimal_input(TABLE.curve[3], **kw),
    "silent input": lambda **kw: plotting.optimal_input(SILENT.curve[0], **kw),
    "alphabet": lambda **kw: plotting.optimal_input(oic.capacity(TOTAL, sigma=1, alphabet=6), **kw),
    "stop-loss": lambda **kw: plotting.stop_loss(PAPER_SIGNALLING, **kw),
    "map": lambda **kw: plotting.asymptote_map("high", steps=5, **kw),
    "drive": lambda **kw: plotting.drive_levels(DRIVE, **kw),
}


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


@pytest.mark.parametrize("name", PLOTS)
def test_draws_on_the_given_axes_with_units_and_changes_no_setting(name, ax, tmp_path):
    before = dict.copy(matplotlib.rcParams)
    assert PLOTS[name](ax=ax) is ax
    plotting.save(ax, tmp_path / "plot.png")
    assert "(" in ax.get_xlabel()
    assert "(" in ax.get_ylabel() or ax.get_ylabel() == "probability"
    assert dict.copy(matplotlib.rcParams) == before


def test_makes_its_own_axes():
    import matplotlib.pyplot as plt

    figure = TABLE.plot().figure
    assert plt.fignum_exists(figure.number)
    plt.close(figure)


def test_the_capacity_is_the_boldest_line_and_no_two_lines_match_in_grey(ax):
    first, *others = TABLE.plot(ax).lines
    assert_array_equal(first.get_xydata().T, [[-5, 0, 10, 20], TABLE["lower"][[1, 2, 0, 3]]])
    assert all(first.get_linewidth() > line.get_linewidth() for line in others)
    assert len({str(line._unscaled_dash_pattern) for line in ax.lines}) == 6
    assert "optical" in ax.get_xlabel()
    assert "bits" in ax.get_ylabel()


def test_the_optimality_function_touches_the_bound_at_the_mass_points_only(ax):
    result = TABLE.curve[0]
    plotting.optimal_input(result, ax=ax)
    s, shortfall = ax.figure.axes[1].lines[1].get_xydata().T
    assert shortfall.max() <= 0
    assert_allclose(np.interp(result.input.points, s, shortfall), 0, atol=1e-5)
    assert np.interp(0.15, s, shortfall) < -0.01


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("SVG", b"<?xml")]
)
def test_formats(ax, tmp_path, kind, start):
    plotting.save(TABLE.plot(ax), tmp_path / f"plot.{kind}")
    assert (tmp_path / f"plot.{kind}").read_bytes().startswith(start)


def test_the_figures_command(tmp_path, capsys):
    assert main(["figures", str(tmp_path / "new" / "folder"), "--format", "svg"]) == 0
    drawn = sorted(map(str, (tmp_path / "new" / "folder").iterdir()))
    assert drawn == sorted(capsys.readouterr().out.splitlines())
    assert len(drawn) == 13


@pytest.mark.parametrize("snr_db", [30, 100])
def test_a_long_law_is_drawn_without_listing_it(snr_db):
    curve = oic.capacity_curve(PAPER_EQUAL, snr_db=[snr_db])
    result = curve[0]
    stems = plotting.optimal_input(result).collections[0].get_segments()
    assert (stems[0][0, 0], stems[-1][0, 0]) == (0, 1)
    plotting.mass_points(curve)
    plotting.stop_loss(PAPER_EQUAL, result.input)
    plotting.drive_levels(oic.decompose(PAPER_EQUAL, result.input))
    assert "_listed" not in vars(result.input)
