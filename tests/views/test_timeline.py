"""A timeline shows a short window of a trace, with every frame of it and a collision."""

import itertools
import re
from pathlib import Path

import pytest
from matplotlib.colors import to_hex

import mcengine
from mcengine.views.plots.style import OUTCOME_COLOURS
from support import cli, write

pytestmark = pytest.mark.filterwarnings("ignore::mcengine.ModelWarning")


def bars_and_title(result):
    (axes,) = result.plot().axes
    return axes, axes.patches, " ".join(axes.get_title("left").split())


@pytest.mark.parametrize("devices", [30, 1000, 30_000], ids=["sparse", "usual", "crowded"])
def test_it_has_a_bar_for_each_frame_of_its_window_and_hides_none(devices):
    result = mcengine.trace({"run.frames": 3000, "devices.count": devices, "radio.channels": 1})
    axes, bars, title = bars_and_title(result)
    begin_s, end_s = axes.get_xlim()
    expected = []
    for row in result.rows():
        if row["start_s"] < end_s and row["start_s"] + row["airtime_s"] > begin_s:
            expected.append((row["start_s"], OUTCOME_COLOURS[row["outcome"]].lower()))
    drawn = [(bar.get_x(), to_hex(bar.get_facecolor())) for bar in bars]
    assert sorted(drawn) == sorted(expected)
    assert f"the {len(bars)} frames on air from {begin_s:,.2f} s to {end_s:,.2f} s" in title
    assert end_s - begin_s < 12

    collided = {OUTCOME_COLOURS[outcome].lower() for outcome in ("interference", "no_lock")}
    assert collided & {colour for _, colour in drawn}
    for one, other in itertools.combinations([bar.get_bbox() for bar in bars], 2):
        assert not one.overlaps(other)


def test_the_title_says_what_is_left_out():
    network = {"gateways.sites": [[0, 0], [500, 0]], "radio.channels": 64, "run.placements": 2}
    result = mcengine.trace(network | {"run.frames": 2000}, seed=4, by="gateway")
    _, _, title = bars_and_title(result)
    assert re.match(r"Seed 4, placement 0, at gateway [12]: .*, on 8 of 64 channels, chosen", title)
    assert "The trace has 4,000 rows." in title


def test_ids_are_drawn_as_text():
    write("devices.csv", "id,x_m,y_m\n$\\bad^$,0,10")
    cli("trace --set devices.file=devices.csv --set run.frames=1 -o t.h5 --plot t.svg")
    assert "$\\bad^$" in Path("t.svg").read_text("utf-8")


@pytest.mark.parametrize("option", [{"kind": "map"}, {"metric": "fsp"}, {"log": "x"}])
def test_it_takes_no_options_of_other_plots(option):
    with pytest.raises(mcengine.InputError, match=r"one plot|no log axes"):
        mcengine.trace({"run.frames": 9}).plot(**option)
