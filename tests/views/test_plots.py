"""Plots: what each kind draws, and what is refused."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import mcengine
from support import SMALL, SMALL_FLAGS, cli, refusal


def test_a_sweep_plots_its_estimates_over_the_closed_form():
    result = mcengine.simulate(
        SMALL | {"sweep": {"receiver.paths": [4, 8], "devices.count": [9000, 100, 1000]}}
    )
    axes = result.plot(metric="fdp", where={"receiver.paths": 4}).axes[0]
    rows = sorted(result.rows()[:3], key=lambda row: row["devices.count"])
    drawn = [np.asarray(line.get_ydata(), float).tolist() for line in axes.lines]
    assert [row["fdp"] for row in rows] in drawn
    assert [row["closed_form_fdp_lock"] for row in rows] in drawn
    assert [row["closed_form_fdp"] for row in rows] not in drawn
    assert "closed form (preamble lock)" in [text.get_text() for text in axes.get_legend().texts]
    assert [row["fdp"] + row["fdp_ci"] for row in rows] in drawn
    assert (axes.get_xlabel(), axes.get_xscale()) == ("Devices", "log")


@pytest.mark.parametrize(
    "flags", ["", "--sweep traffic.interval_s=600,6000", "--sweep receiver.paths=1,unlimited"]
)
def test_every_kind_of_plot_and_the_report_can_be_made(flags):
    cli(f"run {SMALL_FLAGS} {flags} --set run.per_device=true --set devices.count=50 -o a.h5")
    for options, name, start in (
        ("", "a.png", b"\x89PNG"),
        ("--kind losses -o l.svg", "l.svg", b"<?xml"),
        ("--kind distance --by sf -o d.PDF", "d.PDF", b"%PDF"),
        ("--metric throughput --by sf", "a-throughput-sf.png", b"\x89PNG"),
        ("--kind map --metric fsp", "a-map-fsp.png", b"\x89PNG"),
    ):
        cli(f"plot a.h5 {options}")
        assert Path(name).read_bytes().startswith(start)
    cli("report a.h5")
    assert "mcengine run scenario.toml -o repeat.h5" in Path("a.html").read_text("utf-8")


def test_the_map_of_a_run_without_device_results_shows_its_first_seed():
    def dots(settings):
        axes = mcengine.simulate(SMALL | settings).plot(kind="map").axes[0]
        return [each.get_offsets().tolist() for each in axes.collections]

    placed_again = dots({})
    assert sum(map(len, placed_again)) == 5000
    assert placed_again == dots({"run.per_device": True})


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("-o a.jpg", "must end in .png"),
        ("--metric fps", "no metric fps"),
        ("--x radio.channels", "not swept"),
        ("--where devices.count=3", "No point"),
        ("--kind map --metric fsp", "run.per_device"),
        ("--kind losses --metric fsp", "takes no metric"),
    ],
)
def test_plots_that_cannot_be_made_say_why(options, named):
    cli(f"run {SMALL_FLAGS} --sweep devices.count=1,2 -o a.h5")
    assert named in refusal(f"plot a.h5 {options}")


def test_every_result_goes_to_xarray_and_the_closed_form_plots():
    theory = mcengine.analyze({"sweep": {"devices.count": [10, 20]}})
    assert theory.to_xarray("sf").fsp.dims == ("devices.count", "sf")
    line = theory.plot().axes[0].lines[0]
    assert line.get_ydata().tolist() == [row["fsp"] for row in theory.rows()]
    assert float(mcengine.analyze().to_xarray().cp) == pytest.approx(0.8475, abs=1e-4)
    frames = [
        {"start_s": t, "sf": 7, "channel": 0, "payload_bytes": 9, "rx_power_dbm": -99}
        for t in (0, 1)
    ]
    assert mcengine.replay(frames).to_xarray().outcome.values.tolist() == ["delivered"] * 2


def test_a_plot_goes_into_the_users_axes_with_log_scales():
    result = mcengine.simulate(SMALL | {"sweep": {"devices.count": [2000, 5000, 9000]}})
    figure = Figure()
    mine, other = figure.subplots(1, 2)
    assert result.plot(metric="fdp", log="xy", ax=mine) is figure
    assert (mine.get_xscale(), mine.get_yscale(), other.has_data()) == ("log", "log", False)
    assert mine.get_ylim()[0] < min(row["fdp"] for row in result.rows() if row["fdp"])
    for options, words in (
        ({"kind": "losses", "log": "y"}, "no log axes"),
        ({"ax": [mine, other]}, "needs 1"),
    ):
        with pytest.raises(mcengine.InputError, match=words):
            result.plot(**options)


def test_a_name_gets_any_installed_font_that_has_it():
    """Matplotlib's own STIX has this letter, and its usual font does not."""
    result = mcengine.simulate(SMALL | {"cases": {"\u210a": {}, "b": {}}})
    with warnings.catch_warnings(action="error"):
        result.plot().savefig("a.png")
    with pytest.warns(mcengine.ModelWarning, match="No installed font has"):
        mcengine.simulate(SMALL | {"cases": {"\U00012f90": {}}}).plot("b.png")


def test_a_zero_on_a_log_axis_leaves_no_part_of_its_bar():
    result = mcengine.simulate(SMALL | {"sweep": {"devices.count": [100, 9000]}})
    assert [row["fdp"] > 0 for row in result.rows()] == [False, True]
    (bars,) = result.plot(metric="fdp", log="y").axes[0].containers
    _, (_, upper_caps), _ = bars.lines
    of_zero, of_positive = upper_caps.get_ydata()
    assert np.isnan(of_zero)
    assert of_positive > 0
