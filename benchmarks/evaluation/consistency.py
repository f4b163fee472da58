"""The paper's first question: how far each schedule's objective and gradient are from the sequential ones."""

import math
import sys
from typing import Any

import numpy as np

from . import plots
from .arithmetic import relative_error
from .command import Hunch, Setting
from .options import Options
from .report import MISSING, Part, Table
from .workloads import EIGHT, VARIATIONAL, Workload, Workloads

SCHEDULES = ("independent", "speculative", "auto")
PIECES = 10


def _cells(values: dict[str, Any]) -> Any:
    return np.concatenate([np.asarray(value, float).ravel() for value in values.values()])


def _density(hunch: Hunch, workload: Workload, schedule: str, seed: int) -> dict[str, Any]:
    found = hunch.json("eval", *workload.arguments(), *Setting(schedule).arguments(), "--seed", seed)
    return {"density": float(found["log_density"]), "gradient": _cells(found["gradient"])}


def _elbo(hunch: Hunch, workload: Workload, schedule: str, seed: int) -> dict[str, Any]:
    path = hunch.scratch / "elbo"
    files = filter(None, (workload.model, workload.data, workload.point))
    hunch.run(schedule, seed, path, *files, program="elbo_gradient")
    numbers = np.fromfile(path)
    return {"ELBO": numbers[0], "gradient": numbers[1:]}


def _errors(hunch: Hunch, workload: Workload, seed: int) -> dict[tuple[str, str], float]:
    objective = _elbo if workload.name in VARIATIONAL else _density
    found = {schedule: objective(hunch, workload, schedule, seed) for schedule in ("sequential", *SCHEDULES)}
    return {
        (quantity, schedule): relative_error(expected, found[schedule][quantity])
        for quantity, expected in found["sequential"].items()
        for schedule in SCHEDULES
    }


def _text(error: float) -> str:
    return MISSING if math.isnan(error) else f"{error:.1e}" if error else "0"


def measure(options: Options, hunch: Hunch, workloads: Workloads) -> Part:
    seeds = 3 if options.quick else 100
    table = Table(
        f"Relative L2 error against `sequential`: the mean over {seeds} seeds, and the greatest in brackets.",
        ["model", "quantity", *(f"`{schedule}`" for schedule in SCHEDULES)],
    )
    errors: dict[str, dict[str, dict[str, list[float]]]] = {}
    for name in filter(options.wants, EIGHT):
        print(f"comparing {name}", file=sys.stderr)
        workload, errors[name] = workloads.full(name, PIECES), {}
        for seed in range(seeds):
            found = hunch.attempt(_errors, None, hunch, workloads.seeded(workload, seed, for_guide=True), seed)
            if found is None:
                errors[name] = {}
                table.rows.append([f"`{name}`", f"failed at seed {seed}", *[MISSING] * len(SCHEDULES)])
                break
            for (quantity, schedule), error in found.items():
                errors[name].setdefault(quantity, {}).setdefault(schedule, []).append(error)
        for quantity, by_schedule in errors[name].items():
            cells = [f"{_text(np.mean(values))} ({_text(np.max(values))})" for values in by_schedule.values()]
            table.rows.append([f"`{name}`", quantity, *cells])

    part = Part([table] if errors else [], {"seeds": seeds, "errors": errors})
    names = [name for name in errors if errors[name]]
    means = {each: [float(np.mean(errors[name]["gradient"][each])) for name in names] for each in SCHEDULES}
    if plots.dots(options.output / "plots" / "consistency.svg", names, means, "mean relative error of the gradient"):
        part.plots["consistency.svg"] = "The gradient's error under each schedule; an error of 0 has no dot"
    return part
