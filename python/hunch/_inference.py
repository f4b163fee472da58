"""The keywords of optimize, svi and sample, and a run that Ctrl-C stops."""

import operator
import threading
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypedDict

from hunch._arrays import Source, value_arrays
from hunch._calls import Handle, PathLike, call, create, encoded, in_background, make, number_of, wait_for, within
from hunch._library import ProgressCallback, library
from hunch._options import HostFunctions


class Controls(TypedDict, total=False):
    seed: int
    init: Source
    output: PathLike
    force: bool
    progress: Callable[[int, int, float], object]
    threads: int


class SviControls(Controls, total=False):
    steps: int
    rate: float
    decay: float
    draws: int
    method: Literal["adam"]


class OptimizeControls(Controls, total=False):
    steps: int
    rate: float
    decay: float
    tolerance: float
    history: int
    method: Literal["lbfgs", "adam"]


class SampleControls(Controls, total=False):
    chains: int
    warmup: int
    draws: int
    thin: int
    adapt: bool
    target_accept: float
    max_depth: int
    step_size: float
    jitter: float
    leapfrog_steps: int
    method: Literal["nuts", "hmc"]


def checked_seed(seed: int) -> int:
    return within("the seed", operator.index(seed), 0, 2**64 - 1)


def make_inference(controls: Mapping[str, Any]) -> Handle:
    inference = create("inference")
    for key, value in controls.items():
        if key == "seed":
            library.hunch_inference_set_seed(inference, checked_seed(value))
        elif key == "method":
            library.hunch_inference_set_method(inference, number_of("method", value))
        elif key == "output":
            call(library.hunch_inference_set_output, inference, encoded(value), controls.get("force", False))
        elif key not in ("init", "force", "progress"):
            call(library.hunch_inference_set, inference, number_of("control", key), float(value))
    return inference


def run(
    function: Callable[..., int],
    program: Handle,
    binding: Handle,
    functions: HostFunctions,
    controls: Mapping[str, Any],
    allowed: Mapping[str, object],
) -> tuple[Handle, bool]:
    """Returns the fit, and whether Ctrl-C cut it short."""
    for key in controls.keys() - allowed.keys():
        raise TypeError(f"there is no control {key!r} here; choose from {', '.join(allowed)}")
    inference = make_inference(controls)
    start = value_arrays(program, controls.get("init"))
    stop = threading.Event()

    def on_progress(_user: object, done: int, total: int, objective: float) -> bool:
        try:
            if "progress" in controls and controls["progress"](done, total, objective) is False:
                stop.set()
        except BaseException as failure:
            functions.failures.append(failure)
        return not stop.is_set() and not functions.failures

    def work() -> Handle:
        callback = ProgressCallback(on_progress)
        library.hunch_inference_set_start(inference, start)
        library.hunch_inference_on_progress(inference, callback, None)
        return make("fit", function, binding, inference)

    try:
        future = in_background(lambda: functions.reraising(work))
        try:
            return wait_for(future), False
        except KeyboardInterrupt:
            stop.set()
            return wait_for(future), True
    finally:
        stop.set()
