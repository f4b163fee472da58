"""The project's speed, compile-time and memory targets, each measured beside its baseline in one run."""

import json
import math
import sys
import time
from collections.abc import Iterable
from functools import partial

import numpy as np

from . import process, simulate
from .arithmetic import Target, geometric_mean, in_turns, product_operations
from .command import Hunch, Setting
from .options import CORES, Options
from .report import MISSING, Part, Table, Verdicts, duration, number, quotient
from .workloads import EIGHT, NEURAL, Workload, Workloads, arm_scaling, cases_beside

CEILINGS = {"tcm": "core-tcm", "garch": "core-garch", "hmm_ord1": "enum-hmm_ord1"}
WINNING = ("tcm", "arm", "garch", "local_level", "poisson_hmm")
LOSING = ("running_total", "arm_scaling")
SMALL = ("tcm", "arm", "garch", "local_level", *LOSING)
QUICK_PIECES = 32
NO_SLOWER = Target("at most", 1.15)
# Compile times vary by this much from one process to the next.
NO_GROWTH = Target("at most", 1.25)


def blas_rate(repeats: int) -> float:
    """Operations a second in the best of a few large products, on every core."""
    size = 2048
    left, right = np.random.default_rng(0).normal(size=(2, size, size))
    result, best = np.empty_like(left), math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        np.matmul(left, right, out=result)
        best = min(best, time.perf_counter() - start)
    return 2 * size**3 / best


class Targets:
    def __init__(self, options: Options, hunch: Hunch, workloads: Workloads) -> None:
        self.options, self.hunch, self.workloads = options, hunch, workloads
        self.speed = Verdicts("Density and gradient, on one thread unless the row says otherwise.")
        self.compilation = Verdicts("Compilation with nothing cached, and assembly at 100 times the loop's length.")
        self.memory = Verdicts("Peak memory above the idle process: reading, compiling, and a density and gradient.")
        self.eight = Table(
            "The paper's eight models: density and gradient on one thread.",
            ["model", "`sequential`", "`independent`", "`auto`", "`sequential` / `auto`"],
        )
        self.full = {name: self._workload(name) for name in self.chosen(dict.fromkeys(EIGHT + WINNING + LOSING))}
        self.shortened = self.chosen(NEURAL) if options.quick else []
        self.compared = self.full | {name: workloads.full(name, QUICK_PIECES) for name in self.shortened}
        self.pairs = {name: hunch.time_pair(workload) for name, workload in self.compared.items()}
        self.compile_seconds = {name: auto.compilation for name, (_, auto) in self.pairs.items()}

    def chosen(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if self.options.wants(name)]

    def _workload(self, name: str) -> Workload:
        if name == "running_total":
            return self.workloads.on(name, simulate.walk(20_000))
        return arm_scaling(300, 299) if name == "arm_scaling" else self.workloads.full(name)

    def against_ceilings(self) -> None:
        folder, names, found = self.options.ceilings, self.chosen(CEILINGS), None
        if folder and names:
            found = self.hunch.attempt(process.run, None, [sys.executable, folder / "run"], self.options.time_limit)
        for name in names:
            ours = theirs = math.nan
            if folder and found:
                workload = self.workloads.of_case(cases_beside(folder), CEILINGS[name])
                ours = self.hunch.gradient_seconds(workload, Setting(threads=1))
                theirs = json.loads(found.output)[CEILINGS[name]]
            self.speed.add(f"`{name}`: `auto` / hand-written SIMD", *quotient(ours, theirs), Target("at most", 2))

    def against_sequential(self) -> None:
        for name in self.chosen(WINNING):
            sequential, auto = self.pairs[name]
            ratio = quotient(sequential.gradient, auto.gradient)
            self.speed.add(f"`{name}`: `sequential` / `auto`", *ratio, Target("at least", 3))
        for name in self.chosen(LOSING):
            sequential, auto = self.pairs[name]
            self.speed.add(f"`{name}`: `auto` / `sequential`", *quotient(auto.gradient, sequential.gradient), NO_SLOWER)

    def on_the_eight(self) -> None:
        gains = []
        for name in self.chosen(EIGHT):
            sequential, auto = (timing.gradient for timing in self.pairs[name])
            independent = self.hunch.gradient_seconds(self.compared[name], Setting("independent", 1))
            label = f"`{name}`" + f", {QUICK_PIECES} pieces" * (name in self.shortened)
            gains.append(sequential / auto)
            self.eight.rows.append([label, *map(duration, (sequential, independent, auto)), number(gains[-1], "×")])
            self.speed.add(f"{label}: `auto` / `independent`", *quotient(auto, independent), NO_SLOWER)
        if gains:
            what = "the eight: `sequential` / `auto`, geometric mean"
            self.speed.add(what, f"{len(gains)} of 8 models", geometric_mean(gains), Target("at least", 2))

    def on_two_threads(self) -> None:
        for name in self.chosen(("garch", "local_level")):
            one = two = math.nan
            if CORES > 1:
                workload = self.workloads.on(name, (simulate.returns if name == "garch" else simulate.arrivals)(10**6))
                measures = (partial(self.hunch.gradient_seconds, workload, Setting(threads=count)) for count in (1, 2))
                one, two = in_turns(self.options.turns, *measures)
            self.speed.add(f"`{name}`, a million steps: one thread / two", *quotient(one, two), Target("at least", 1.6))

    def against_blas(self) -> None:
        for name in self.chosen(NEURAL):
            if name in self.shortened:
                self.compile_seconds[name] = self.hunch.time(self.full[name], Setting()).compilation
            seconds, theirs = in_turns(
                self.options.turns,
                partial(self.hunch.gradient_seconds, self.full[name], Setting()),
                partial(blas_rate, 3 if self.options.quick else 10),
            )
            arrays = self.workloads.arrays(name)
            ours = product_operations(name, int(arrays["length"].sum()), arrays["notes"].shape[2]) / seconds
            measured = f"{number(ours / 1e9)} / {number(theirs / 1e9)} GFLOP/s"
            what = f"`{name}`, every core: arithmetic rate / BLAS"
            self.speed.add(what, measured, 100 * ours / theirs, Target("at least", 40, "%"))

    def _assembly_seconds(self, workload: Workload) -> float:
        arguments = ("compile", *workload.arguments(), "--emit", "asm", "--no-cache", "--threads", 1)
        return self.hunch.attempt(lambda: self.hunch.run(*arguments).seconds, math.nan)

    def compile_times(self) -> None:
        for name, workload in self.full.items():
            limit = Target("under", 0.5 if name in SMALL else 2, " s")
            self.compilation.add(f"`{name}`: cold", MISSING, self.compile_seconds[name], limit)
            measures = (partial(self._assembly_seconds, workload.stretched(factor)) for factor in (100, 1))
            long, short = in_turns(2 * self.options.turns - 1, *measures)
            self.compilation.add(f"`{name}`: 100 times the length / as given", *quotient(long, short), NO_GROWTH)

    def peak_memory(self) -> None:
        for name in self.chosen(EIGHT):
            arguments = ("eval", *self.full[name].arguments(), *Setting().arguments(), "--no-cache")
            finished = self.hunch.attempt(self.hunch.run, None, *arguments)
            above = self.hunch.megabytes(finished, is_cold=True) if finished else math.nan
            whole = number(finished.peak_bytes / 1e6, " MB in all") if finished else MISSING
            self.memory.add(f"`{name}`", whole, above, Target("under", 200, " MB"))


def measure(options: Options, hunch: Hunch, workloads: Workloads) -> Part:
    targets = Targets(options, hunch, workloads)
    if not targets.full:
        return Part()
    targets.against_ceilings()
    targets.against_sequential()
    targets.on_the_eight()
    targets.on_two_threads()
    targets.against_blas()
    targets.compile_times()
    targets.peak_memory()
    numbers = {
        "targets": targets.speed.numbers + targets.compilation.numbers + targets.memory.numbers,
        "seconds_on_one_thread": {
            name: {"sequential": vars(a), "auto": vars(b)} for name, (a, b) in targets.pairs.items()
        },
    }
    return Part([targets.speed, targets.eight, targets.compilation, targets.memory], numbers)
