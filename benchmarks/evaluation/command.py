"""The `hunch` command, as the measurements use it. A measurement that fails is NaN, and the run goes on."""

import json
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from . import process
from .options import CORES, Options
from .process import Failure, Finished, TooSlow
from .workloads import IDLE, Workload

Result = TypeVar("Result")


@dataclass(frozen=True)
class Timing:
    """Seconds. `gradient` is density and gradient together."""

    density: float = math.nan
    gradient: float = math.nan
    compilation: float = math.nan


@dataclass(frozen=True)
class Setting:
    schedule: str = "auto"
    threads: int = CORES
    backend: str = "cpu"

    def arguments(self) -> tuple[object, ...]:
        return "--schedule", self.schedule, "--threads", self.threads, "--backend", self.backend


class Hunch:
    def __init__(self, options: Options, scratch: Path) -> None:
        self.options, self.scratch = options, scratch
        self.failures: list[str] = []
        self._seconds = 0.3 if options.quick else 2.0
        self._idle_bytes: dict[bool, int] = {}

    def run(self, *arguments: object, program: str | None = None) -> Finished:
        """`program` names one of benchmarks/, from the same build as the command."""
        path = self.options.hunch.parent / "benchmarks" / program if program else self.options.hunch
        variables = {"HUNCH_CACHE_DIR": str(self.scratch / "kernels")}
        return process.run([path, *arguments], self.options.time_limit, variables)

    def json(self, *arguments: object) -> Any:
        return json.loads(self.run(*arguments, "--json").output)

    def attempt(self, work: Callable[..., Result], otherwise: Result, *arguments: object) -> Result:
        """Slowness is a result. Any other failure also makes the exit status 1."""
        try:
            return work(*arguments)
        except Failure as failure:
            print(failure, file=sys.stderr)
            if not isinstance(failure, TooSlow):
                self.failures.append(str(failure))
            return otherwise

    def _bench(self, workload: Workload, *arguments: object) -> dict[str, Timing]:
        print(f"timing {workload.name}", *arguments, file=sys.stderr)
        found = self.attempt(self.json, None, "bench", *workload.arguments(), *arguments, "--seconds", self._seconds)
        return {
            schedule: Timing(times["density_seconds"], times["gradient_seconds"], found["compile_seconds"])
            for schedule, times in (found["schedules"] if found else {}).items()
        }

    def time(self, workload: Workload, setting: Setting) -> Timing:
        return self._bench(workload, *setting.arguments()).get(setting.schedule, Timing())

    def gradient_seconds(self, workload: Workload, setting: Setting) -> float:
        return self.time(workload, setting).gradient

    def time_pair(self, workload: Workload) -> tuple[Timing, Timing]:
        """`sequential` and `auto` on one thread, in alternating batches."""
        found = self._bench(workload, "--threads", 1, "--backend", "cpu")
        return found.get("sequential", Timing()), found.get("auto", Timing())

    def rounds(self, workload: Workload, setting: Setting) -> float:
        """The most that a run of any loop took, in any sweep."""
        found = self.attempt(self.json, None, "explain", *workload.arguments(), *setting.arguments())
        return max((loop["rounds"] for loop in found["loops"]), default=1) if found else math.nan

    def megabytes(self, finished: Finished, *, is_cold: bool) -> float:
        """Above the idle process, which has run the compiler only if the measured one has."""
        if is_cold not in self._idle_bytes:
            arguments = ("eval", *IDLE.arguments(), "--backend", "cpu", *["--no-cache"] * is_cold)
            self._idle_bytes[is_cold] = [self.run(*arguments) for _ in range(2)][-1].peak_bytes
        return max(0, finished.peak_bytes - self._idle_bytes[is_cold]) / 1e6

    def gpu(self) -> str | None:
        """Its name. The emulator's times mean nothing, so it does not count."""
        try:
            device = self.json("bench", *IDLE.arguments(), "--backend", "cuda", "--seconds", 0.01)["device"]
        except Failure:
            return None
        return device if device and "emulator" not in device.lower() else None
