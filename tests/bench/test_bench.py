"""The benchmark reports; no test here is timed."""

import pytest

import mcengine
from support import cli, cli_rows


def test_bench_gives_figures_that_can_be_compared():
    speed, *others = cli_rows("bench --quick --case devices-1k --case storing --case profile")
    assert speed["draw_times"] == pytest.approx(1e9 / speed["frames_per_s"] / speed["draw_time_ns"])
    assert speed["peak_mb"] > 0
    assert {row["mcengine"] for row in others} == {mcengine.__version__}
    shares = [row["value"] for row in others if row["case"] == "profile"]
    assert min(shares) >= 0
    assert max(map(len, cli("bench --quick --case ns3 --case load").stdout.splitlines())) <= 80


def test_the_cost_of_an_answer_is_given_with_auto_and_without():
    auto, plain = cli_rows("bench --quick --case answer-100")[:2]
    assert auto["placements"] > plain["placements"] == 1
    assert auto["design_effect"] < plain["design_effect"]
    assert auto["draw_times_per_independent_frame"] > 0


@pytest.mark.slow
def test_the_three_waits_for_the_compiler_are_measured():
    *waits, _ = cli_rows("bench --quick --case compiling")
    assert [row["measure"].split()[-2] for row in waits] == ["cache,", "rule,", "feedback,"]
    assert min(row["value"] for row in waits) > 0


def test_the_cost_of_each_kind_of_policy_is_measured():
    *figures, _ = cli_rows("bench --quick --case policies --case policy-compiling")
    assert [row["case"] for row in figures] == ["policies"] * 4 + ["policy-compiling"]
    assert min(row["value"] for row in figures) > 0
