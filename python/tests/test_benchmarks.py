"""The arithmetic of benchmarks/run, on fixed numbers. Nothing is timed."""

import json
import math
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

sys.path.insert(0, str(Path(__file__).parents[2] / "benchmarks"))

from evaluation import arithmetic, nuts, report, simulate, workloads  # noqa: E402
from evaluation.arithmetic import Target  # noqa: E402


@pytest.mark.parametrize(
    ("words", "verdicts"),
    [
        ("at least", ["not met", "met", "met"]),
        ("at most", ["met", "met", "not met"]),
        ("under", ["met", "not met", "not met"]),
    ],
)
def test_verdicts_around_the_bound(words, verdicts):
    assert [Target(words, 2).verdict(value) for value in (1.999, 2, 2.001, math.nan)] == [*verdicts, "not measured"]


def test_leads_take_the_fastest_peer_that_ran():
    ours = {"a": 1.0, "b": 2.0, "c": 1.0}
    theirs = {"a": {"jax": 2.0, "stan": 9.0}, "b": {"jax": math.nan, "stan": 16.0}, "c": {"jax": 4.0}}
    assert arithmetic.leads(ours, theirs, ["jax", "stan"]) == [2, 8, 4]
    assert arithmetic.leads(ours, theirs, ["stan"]) == [9, 8]
    assert arithmetic.geometric_mean([2, 8, 4]) == pytest.approx(4)


def test_a_failure_of_ours_is_not_dropped_from_a_mean():
    ratios = arithmetic.leads({"a": 1.0, "b": math.nan}, {"a": {"jax": 9.0}, "b": {"jax": 1.0}}, ["jax"])
    assert math.isnan(arithmetic.geometric_mean(ratios))
    assert math.isnan(arithmetic.geometric_mean([]))


def test_relative_error():
    assert arithmetic.relative_error([3, 4], [3, 5]) == pytest.approx(0.2)
    assert arithmetic.relative_error(0.0, 0.0) == 0
    assert arithmetic.relative_error(0.0, 1.0) == math.inf


def test_growth_and_steps():
    assert arithmetic.exponent([1, 2, 4], [3, 12, 48]) == pytest.approx(2)
    assert arithmetic.step_seconds((1, 0.5), (101, 2.5)) == pytest.approx(0.02)
    assert math.isnan(arithmetic.step_seconds((1, 0.5), (101, 0.4)))


def test_turns_alternate_and_give_medians():
    readings = iter([1.0, 10.0, 9.0, 30.0, 2.0, 20.0])
    assert arithmetic.in_turns(3, readings.__next__, readings.__next__) == [2.0, 20.0]
    assert math.isnan(arithmetic.in_turns(3, iter([1.0, math.nan, 2.0]).__next__)[0])


def test_operations():
    assert arithmetic.product_operations("dmm", 10, 88) == 6 * 128_800 * 10
    assert arithmetic.product_operations("hmm_neural", 10, 51) == 6 * (4896 + 16 * 2448) * 10


def test_samplers_agree_within_their_errors():
    ours = nuts.Run(means=((1.0, 0.03),))
    assert nuts.agree(ours, nuts.Run(means=((1.24, 0.04),)))
    assert not nuts.agree(ours, nuts.Run(means=((1.26, 0.04),)))


def test_simulated_piano_has_the_real_steps():
    data = simulate.piano(51)
    assert data["notes"].shape == (229, 129, 51)
    assert (data["length"].sum(), data["length"].max()) == (13_807, 129)
    assert data["notes"].any(axis=2).sum() == 13_807


def test_stretching_lengthens_one_loop():
    assert workloads.Workload("tcm", dimensions={"B": 10, "T": 200}).stretched(100).constants == {"B": 10, "T": 20_000}
    assert workloads.arm_scaling(300, 299).stretched(100).constants == {"N": 30_000, "K": 299}


def test_parts_from_separate_runs_make_one_page(tmp_path):
    options = SimpleNamespace(output=tmp_path, data=None, quick=False)
    table = report.Verdicts("Caption.")
    table.add("ratio", *report.quotient(3e-3, 750e-6), Target("at least", 3))
    table.add("absent", *report.quotient(math.nan, 1), Target("at most", 2))
    for name in ("scaling", "targets"):
        report.store(options, name, report.Part([table], {"targets": table.numbers}), "hunch 1", 0)
    page = (tmp_path / "results.md").read_text("utf-8")
    assert page.index("### Targets") < page.index("### Scaling")
    assert (
        "| ratio | 3 ms / 750 µs | 4× | at least 3× | met |\n| absent | – / 1 s | – | at most 2× | not measured |"
        in page
    )
    assert [row["value"] for row in json.loads((tmp_path / "targets.json").read_text())["targets"]] == [4, None]
