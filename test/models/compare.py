"""Checks a model's compiled density and gradient against the reference back end, at the model's `init` point.

Usage: compare.py COMMAND MODEL [OPTIONS OF THE COMPILED RUN]

The reference cannot sum the paths of a long chain. Such a model holds its own twin: with `const by_hand` set to 1 it
runs the forward algorithm in place of `enumerate`, and that is what the reference is given.

A line `# density loops: t(a, b) u()` lists the model's own loops as the compiler must leave them, with what each
carries. There may be one for each of `explain`'s sweeps. A line `# workspace: at most N bytes` limits the tapes, and
`# runs: at most N` limits how often any loop is entered under the sequential schedule.
"""

import json
import math
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

DENSITY_TOLERANCE = 1e-11
GRADIENT_TOLERANCE = 1e-9

Results = dict[str, list[float]]


def cells(value: object) -> Iterator[float]:
    if isinstance(value, list):
        for item in value:
            yield from cells(item)
    else:
        yield float(str(value))


def evaluate(command: str, model: str, options: list[str]) -> Results:
    arguments = [command, "eval", model, "--json", *options]
    run = subprocess.run(arguments, stdout=subprocess.PIPE, text=True, check=False)
    if run.returncode != 0:
        sys.exit(f"{' '.join(arguments)} ended with status {run.returncode}")
    output = json.loads(run.stdout)
    results = {f"gradient of {name}": list(cells(value)) for name, value in output["gradient"].items()}
    return {"density": list(cells(output["log_density"])), **results}


def differences(expected: Results, actual: Results) -> Iterator[str]:
    """Names the first wrong cell of each result. Errors are relative to the result's largest cell, or to 1."""
    for name, wanted in expected.items():
        if not all(map(math.isfinite, wanted)):
            yield f"{name}: the reference is not finite"
            continue
        tolerance = DENSITY_TOLERANCE if name == "density" else GRADIENT_TOLERANCE
        allowed = tolerance * max(1.0, *map(abs, wanted))
        for cell, (want, got) in enumerate(zip(wanted, actual[name], strict=True)):
            if not math.isclose(want, got, rel_tol=0, abs_tol=allowed):
                yield f"{name}, cell {cell}: expected {want!r}, got {got!r}"
                break


def explain(command: str, model: str, options: list[str]) -> Any:
    return json.loads(subprocess.check_output([command, "explain", model, "--json", *options]))


def wrong_plans(command: str, model: str, options: list[str]) -> Iterator[str]:
    source = Path(model).read_text(encoding="utf-8")
    for limit in re.findall(r"^# workspace: at most (\d+) bytes", source, re.MULTILINE):
        if (size := explain(command, model, options)["workspace_bytes"]) > int(limit):
            yield f"the workspace has {size} bytes"
    for limit in re.findall(r"^# runs: at most (\d+)", source, re.MULTILINE):
        for loop in explain(command, model, ["--backend", "cpu", "--schedule", "sequential"])["loops"]:
            if loop["runs"] > int(limit):
                yield f"a loop on line {loop['line']} runs {loop['runs']} times"
    wanted = re.findall(r"^# (\w+) loops:(.*)", source, re.MULTILINE)
    loops = explain(command, model, options)["loops"] if wanted else []
    for sweep, listed in wanted:
        own = [loop for loop in loops if loop["sweep"] == sweep and loop["index"]]
        found = "".join(f" {loop['index']}({loop['carried']})" for loop in own)
        if found != listed:
            yield f"{sweep} loops: expected{listed}, got{found}"


def main() -> int:
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    command, model, *options = sys.argv[1:]
    has_twin = re.search(r"^const by_hand\b", Path(model).read_text(encoding="utf-8"), re.MULTILINE)
    expected = evaluate(command, model, ["--backend", "reference", *(["--set", "by_hand=1"] if has_twin else [])])
    actual = evaluate(command, model, ["--backend", "cpu", "--no-cache", *options])
    failures = [*differences(expected, actual), *wrong_plans(command, model, ["--backend", "cpu", *options])]
    for failure in failures:
        print(failure)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
