"""The paper's figures and numbers."""

from pathlib import Path

import pytest

import mcengine
from mcengine.paper import SWEEPS
from support import ROOT, cli_rows, read_csv, refusal


def test_reproduce_writes_figures_data_archives_and_a_computed_comparison():
    claims = {row["quantity"]: row for row in cli_rows("reproduce --quick -o out")}
    for suffix, count in (("png", 7), ("pdf", 7), ("h5", 2)):
        assert len(list(Path("out").glob(f"*.{suffix}"))) == count

    claim = claims["load share of SF12, distance"]
    assert claim["paper"] == ".59"
    assert round(claim["closed_form"], 3) == 0.576
    assert claim["rounds_to_paper"] is False
    assert claim["simulated"] == pytest.approx(0.576, abs=0.02)
    exact = claims["share of SF7, uniform"]
    assert (exact["paper"], exact["difference"], exact["rounds_to_paper"]) == ("1/6", 0, True)

    sf7 = read_csv("out/table_ii.csv")[0]
    assert round(float(sf7["equal-load_share"]), 3) == 0.469
    assert [name for name in sf7 if "edge" in name] == ["distance_edge_km", "equal-load_edge_km"]
    assert "exists" in refusal("reproduce -o out")

    example = mcengine.Scenario.from_file(ROOT / "runs/paper.toml")
    packaged = mcengine.load("out/allocations.h5").scenario
    for key in SWEEPS["allocations"]:
        assert example[key] == packaged[key]
