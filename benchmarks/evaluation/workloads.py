"""What is measured: a model with its data, constants and point, as files that the command can read."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from . import simulate
from .options import BENCHMARKS, Options
from .process import Failure
from .simulate import Arrays

EIGHT = ("hmm_ord1", "hmm_neural", "hmm_ord2", "dmm", "nhmm_train", "nhmm_stock", "arm", "tcm")
PIANO = EIGHT[:4]
NEURAL = ("dmm", "hmm_neural")
# The paper trains these by SVI, and the others by MAP.
VARIATIONAL = ("dmm", "arm", "tcm")

# Each model's data file, and the dimensions of each array in it. The long loop runs over T, or else YEARS.
PIANO_AXES = {"notes": "S T D"}
DATA = {
    "hmm_ord1": ("jsb.json", PIANO_AXES),
    "hmm_neural": ("jsb.json", PIANO_AXES),
    "hmm_ord2": ("jsb_50.json", PIANO_AXES),
    "dmm": ("jsb_88keys.json", PIANO_AXES),
    "nhmm_train": ("bart_nested.json", {"log_arrivals": "YEARS MONTHS DAYS HOURS"}),
    "nhmm_stock": ("stocks_nested.json", {"returns": "STOCKS YEARS QUARTERS DAYS"}),
    "arm": ("speech.json", {"speech": "T"}),
    "tcm": ("thermostat.json", {"reading": "B T"}),
    "garch": ("stocks_joined.json", {"y": "T"}),
    "local_level": ("bart_hourly.json", {"y": "T"}),
    "poisson_hmm": ("bart_hourly.json", {"count": "T"}),
}


@dataclass(frozen=True)
class Workload:
    name: str
    data: Path | None = None
    point: Path | None = None
    constants: dict[str, int] = field(default_factory=dict)
    dimensions: dict[str, int] = field(default_factory=dict)

    @property
    def model(self) -> Path:
        return BENCHMARKS / "models" / f"{self.name}.hunch"

    def arguments(self) -> list[object]:
        words: list[object] = [self.model]
        words += ["--data", self.data] if self.data else []
        words += ["--at", self.point] if self.point else []
        return words + [f"--set={name}={value}" for name, value in self.constants.items()]

    def stretched(self, factor: int) -> "Workload":
        """With a longer loop and no data, so it can only be compiled."""
        sizes = self.dimensions | self.constants
        long = next(name for name in ("T", "YEARS", "N") if name in sizes)
        return Workload(self.name, constants=sizes | {long: factor * sizes[long]})


IDLE = Workload("idle")


def arm_scaling(steps: int, order: int) -> Workload:
    return Workload("arm_scaling", constants={"N": steps, "K": order})


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text())
    except (OSError, ValueError) as error:
        raise Failure(f"cannot read {path}: {error}") from None


def cases_beside(folder: Path) -> Path:
    """Where the peers and the ceilings keep their points and expected numbers."""
    return folder.resolve().parent / "conformance" / "cases"


class Workloads:
    def __init__(self, options: Options, scratch: Path) -> None:
        self._options, self._scratch = options, scratch
        self._files: dict[str, Arrays] = {}
        self._written = 0

    def _new_path(self, suffix: str) -> Path:
        self._written += 1
        return self._scratch / f"input-{self._written}.{suffix}"

    def write_data(self, arrays: Arrays) -> Path:
        path = self._new_path("npz")
        np.savez(path, **arrays)
        return path

    def write_point(self, values: Arrays) -> Path:
        path = self._new_path("json")
        path.write_text(json.dumps({name: np.asarray(value).tolist() for name, value in values.items()}))
        return path

    def arrays(self, name: str) -> Arrays:
        file, axes = DATA[name]
        if file not in self._files:
            found = read_json(self._options.data / file) if self._options.data else simulate.FILES[file]()
            self._files[file] = {key: np.asarray(value) for key, value in found.items()}
        for key, names in axes.items():
            if np.ndim(self._files[file].get(key)) != len(names.split()):
                raise Failure(f"{file} must have an array '{key}' with the dimensions {names}")
        return self._files[file]

    def full(self, name: str, pieces: int | None = None) -> Workload:
        """At the paper's size, unless `pieces` shortens a piano model's data."""
        arrays = self.arrays(name)
        if name in PIANO:
            arrays = {key: value[:pieces] for key, value in arrays.items()}
        return self.seeded(self.on(name, arrays), 0)

    def on(self, name: str, arrays: Arrays) -> Workload:
        axes = DATA[name][1] if name in DATA else {"y": "T"}
        sizes = {axis: n for key in axes for axis, n in zip(axes[key].split(), arrays[key].shape, strict=True)}
        return Workload(name, self.write_data(arrays), dimensions=sizes)

    def seeded(self, workload: Workload, seed: int, *, for_guide: bool = False) -> Workload:
        """Two models have a constant `init`, at which `tcm` takes one branch and `arm` multiplies by zero."""
        random = np.random.default_rng(seed)
        if workload.name == "tcm":
            reading = self.arrays("tcm")["reading"]
            point = {"temperature": random.normal(reading, 0.1), "signal": random.uniform(size=reading.shape)}
        elif workload.name == "arm":
            point = {"coeff": random.normal(0, 0.1, 100), "x": random.normal(self.arrays("arm")["speech"], 0.1)}
            point = {f"{name}_loc": value for name, value in point.items()} if for_guide else point
        else:
            return workload
        return replace(workload, point=self.write_point(point))

    def of_case(self, cases: Path, name: str) -> Workload:
        case = read_json(cases / f"{name}.json")
        return Workload(Path(case["model"]).stem, cases / case["data"], self.write_point(case["at"]), case["set"])
