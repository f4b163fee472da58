"""The paper's runs, cut short: each objective must improve and stay finite. Nothing is timed."""

import csv
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .command import Hunch
from .options import Options
from .report import MISSING, Part, Table, number
from .workloads import EIGHT, NEURAL, VARIATIONAL, Workload, Workloads

QUICK_PIECES = 10
LEAPFROG_STEPS = 10
# Adam's steps and rate. The rate is lower for networks, and for `nhmm_stock`, whose priors are 0.01 wide.
ADAM = {
    "hmm_ord1": (50, 0.05),
    "hmm_neural": (10, 0.01),
    "hmm_ord2": (50, 0.05),
    "dmm": (5, 0.001),
    "nhmm_train": (20, 0.05),
    "nhmm_stock": (200, 0.005),
    "arm": (2000, 0.05),
    "tcm": (2000, 0.01),
}
# HMC's transitions and step size.
HMC = {
    "hmm_ord1": (10, 0.0005),
    "hmm_ord2": (10, 0.005),
    "nhmm_train": (3, 0.001),
    "nhmm_stock": (50, 0.0001),
    "arm": (100, 0.002),
    "tcm": (100, 0.0002),
}


@dataclass(frozen=True)
class Progress:
    steps: int = 0
    first: float = math.nan
    last: float = math.nan


Engine = Callable[[Hunch, Workload], Progress]


def _column(path: Path, name: str) -> list[float]:
    rows = csv.DictReader(line for line in path.read_text().splitlines() if not line.startswith("#"))
    return [float(row[name]) for row in rows]


def _progress(steps: int, values: list[float], expected: int) -> Progress:
    if len(values) != expected or not all(map(math.isfinite, values)):
        return Progress(steps, values[0])
    return Progress(steps, values[0], values[-1])


def _map(hunch: Hunch, workload: Workload) -> Progress:
    """Adam ends early at the first density or gradient that is not finite."""
    steps, rate = ADAM[workload.name]
    arguments = ("optimize", *workload.arguments(), "--method", "adam", "--rate", rate)
    first, last = (hunch.json(*arguments, "--steps", count)["hunch.fit"] for count in (0, steps))
    return Progress(steps, first["log_density"], last["log_density"] if last["outcome"] == "finished" else math.nan)


def _svi(hunch: Hunch, workload: Workload) -> Progress:
    steps, rate = ADAM[workload.name]
    folder = hunch.scratch / "fit"
    hunch.run("svi", *workload.arguments(), "--steps", steps, "--rate", rate, "--draws", 1, "--force", "-o", folder)
    return _progress(steps, _column(folder / "elbo.csv", "elbo"), steps + 1)


def _hmc(hunch: Hunch, workload: Workload) -> Progress:
    steps, size = HMC[workload.name]
    folder = hunch.scratch / "draws"
    method = ("--method", "hmc", "--no-adapt", "--step-size", size, "--leapfrog-steps", LEAPFROG_STEPS)
    counts = ("--chains", 1, "--warmup", 0, "--draws", steps)
    hunch.run("sample", *workload.arguments(), *method, *counts, "--no-summary", "--force", "-o", folder)
    return _progress(steps, _column(folder / "chain-1.csv", "lp__"), steps)


def _far_from_the_mode(workloads: Workloads, workload: Workload) -> Workload:
    """The usual point of `arm` is near its mode, from where a correct sampler goes down to the typical densities."""
    point = {"x": np.random.default_rng(0).normal(workloads.arrays("arm")["speech"], 2)}
    return replace(workload, point=workloads.write_point(point))


def measure(options: Options, hunch: Hunch, workloads: Workloads) -> Part:
    caption = "The objective at the start and at the end of a short run."
    caption += f" The piano models have {QUICK_PIECES} pieces." * options.quick
    table = Table(caption, ["model", "engine", "steps", "first", "last", "verdict"])
    names = list(filter(options.wants, EIGHT))
    part = Part([table] if names else [], {"runs": {name: {} for name in names}})
    for name in names:
        workload = workloads.full(name, QUICK_PIECES if options.quick else None)
        engines: dict[str, Engine] = {"SVI": _svi} if name in VARIATIONAL else {"MAP": _map}
        if name not in NEURAL:
            engines["HMC"] = _hmc
        for label, engine in engines.items():
            print(f"running {label} on {name}", file=sys.stderr)
            start = _far_from_the_mode(workloads, workload) if (name, label) == ("arm", "HMC") else workload
            found = hunch.attempt(engine, None, hunch, start)
            if found is None:
                table.rows.append([f"`{name}`", label, *[MISSING] * 3, "not measured"])
                continue
            verdict = "improved" if found.last > found.first else "did not improve"
            verdict = verdict if math.isfinite(found.first + found.last) else "did not stay finite"
            if verdict != "improved":
                hunch.failures.append(f"{label} on {name} {verdict}")
            table.rows.append([f"`{name}`", label, str(found.steps), number(found.first), number(found.last), verdict])
            part.numbers["runs"][name][label] = {**vars(found), "verdict": verdict}
    return part
