"""hunch against other systems, on the cases of the peers' folder, which checks and times each peer itself."""

import importlib.util
import json
import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from . import nuts, plots, process
from .arithmetic import Target, geometric_mean, in_turns, leads, least
from .command import Hunch, Setting
from .options import PEERS, Options
from .process import Failure, TooSlow
from .report import MISSING, Part, Table, Verdicts, duration, number
from .workloads import Workload, Workloads, cases_beside, read_json

TITLES = {"numpyro": "NumPyro `scan`", "jax": "JAX by hand", "stan": "Stan", "stanli": "stanli"}


def _load_cases(folder: Path) -> Any:
    """The peers' own module, so that hunch meets the very check that they do."""
    specification = importlib.util.spec_from_file_location("peer_cases", folder / "case.py")
    assert specification and specification.loader
    module = sys.modules[specification.name] = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module


def _checked_workload(hunch: Hunch, workloads: Workloads, folder: Path, name: str, case: Any) -> Workload | None:
    workload = workloads.of_case(cases_beside(folder), name)
    found = hunch.json("eval", *workload.arguments(), *Setting().arguments())
    try:
        case.check(float(found["log_density"]), found["gradient"])
    except (SystemExit, TypeError) as error:
        raise Failure(f"hunch fails the check of {name}: {error}") from None
    if (full := case.at_full_size()) is not case:
        # What grows with the data takes its `init`, which is the distribution that the peers draw it from.
        assert workload.point
        grown = {key for key, value in full.point.items() if value.shape != case.point[key].shape}
        point = {key: value for key, value in read_json(workload.point).items() if key not in grown}
        workload = replace(workload, data=workloads.write_data(full.data), point=workloads.write_point(point))
    return workload


def _time_peer(options: Options, folder: Path, name: str, peer: str) -> tuple[float, str]:
    """Seconds, and the table's cell, which says why if there are none."""
    if not importlib.util.find_spec(PEERS[peer]):
        return math.nan, "not installed"
    print(f"timing {name} in {peer}", file=sys.stderr)
    try:
        command = [sys.executable, folder / "run", name, "--peer", peer]
        finished = process.run(command, options.time_limit, {"JAX_PLATFORMS": "cpu"})
    except Failure as failure:
        print(failure, file=sys.stderr)
        return math.nan, f"no answer in {options.time_limit:g} s" if isinstance(failure, TooSlow) else "failed"
    seconds = json.loads(finished.output.splitlines()[-1]).get(name, {}).get(peer, math.nan)
    return seconds, duration(seconds)


def _race(
    options: Options, hunch: Hunch, workload: Workload | None, folder: Path, name: str
) -> tuple[float, dict[str, tuple[float, str]]]:
    """Every peer is timed once. The fastest is then timed afresh, in turns with hunch."""
    found = {peer: _time_peer(options, folder, name, peer) for peer in options.peer}
    if not workload:
        return math.nan, found
    best = least(seconds for seconds, _ in found.values())
    fastest = next((peer for peer, (seconds, _) in found.items() if seconds == best), None)
    if not fastest or options.turns == 1:
        return hunch.gradient_seconds(workload, Setting()), found
    ours, theirs = in_turns(
        options.turns,
        lambda: hunch.gradient_seconds(workload, Setting()),
        lambda: _time_peer(options, folder, name, fastest)[0],
    )
    return ours, found if math.isnan(theirs) else found | {fastest: (theirs, duration(theirs))}


def _verdicts(ours: dict[str, float], theirs: dict[str, dict[str, float]], case_count: int) -> Verdicts:
    verdicts = Verdicts("The peers' time over hunch's.")
    over_all, over_loops = leads(ours, theirs, PEERS), leads(ours, theirs, ("numpyro", "stan"))
    worst = math.nan if any(map(math.isnan, over_all)) else least(over_all)
    for what, ratios, value, bound in (
        ("the fastest peer, on hunch's worst case", over_all, worst, 2),
        ("the fastest peer, geometric mean", over_all, geometric_mean(over_all), 5),
        ("the faster of NumPyro and Stan, geometric mean", over_loops, geometric_mean(over_loops), 10),
    ):
        verdicts.add(what, f"{len(ratios)} of {case_count} cases", value, Target("at least", bound))
    return verdicts


def measure(options: Options, hunch: Hunch, workloads: Workloads) -> Part:
    if not (folder := options.peers):
        return Part()
    cases = _load_cases(folder)
    table = Table(
        f"Density and gradient on the same cores. {MISSING} marks a model that the peer has no program for.",
        ["model", "hunch", *(TITLES[peer] for peer in options.peer), "fastest peer / hunch"],
    )
    ours: dict[str, float] = {}
    theirs: dict[str, dict[str, float]] = {}
    for name in filter(options.wants, cases.NAMES):
        case = cases.load(name)
        workload = hunch.attempt(_checked_workload, None, hunch, workloads, folder, name, case)
        seconds, found = _race(options, hunch, workload, folder, name)
        ours[case.model] = seconds
        theirs[case.model] = {peer: time for peer, (time, _) in found.items()}
        cells = ["failed" if math.isnan(seconds) else duration(seconds), *(cell for _, cell in found.values())]
        table.rows.append([f"`{case.model}`", *cells, number(least(theirs[case.model].values()) / seconds, "×")])
    if not ours:
        return Part()

    verdicts = _verdicts(ours, theirs, len(cases.NAMES))
    part = Part([table, verdicts], {"hunch": ours, "peers": theirs, "targets": verdicts.numbers})
    if "garch" in ours and "numpyro" in options.peer and importlib.util.find_spec("numpyro"):
        nuts.compare(options, hunch, workloads.of_case(cases_beside(folder), "core-garch"), part, verdicts)
    ratios = {TITLES[peer].replace("`", ""): [theirs[m][peer] / ours[m] for m in ours] for peer in options.peer}
    label = "time for a density and gradient, as a multiple of hunch's"
    if plots.dots(options.output / "plots" / "peers.svg", list(ours), ratios, label, line=1):
        part.plots["peers.svg"] = "Each peer's time as a multiple of hunch's"
    return part
