"""The sums behind the tables. NaN is a measurement that is missing, and it spreads to whatever is made from it."""

import math
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

OPERATIONS_PER_WEIGHT = 6


@dataclass(frozen=True)
class Target:
    words: str
    bound: float
    unit: str = "×"

    def __str__(self) -> str:
        return f"{self.words} {self.bound:g}{self.unit}"

    def verdict(self, value: float) -> str:
        if math.isnan(value):
            return "not measured"
        tests = {"at least": value >= self.bound, "at most": value <= self.bound, "under": value < self.bound}
        return "met" if tests[self.words] else "not met"


def geometric_mean(values: Iterable[float]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(statistics.fmean(logs)) if logs else math.nan


def least(values: Iterable[float]) -> float:
    """Of those that were measured."""
    return min((value for value in values if not math.isnan(value)), default=math.nan)


def in_turns(turns: int, *measures: Callable[[], float]) -> list[float]:
    """The median of each. They alternate, so that a slow spell of the machine does not fall on one alone."""
    rows = [[measure() for measure in measures] for _ in range(turns)]
    return [float(np.median(column)) for column in zip(*rows, strict=True)]


def leads(ours: Mapping[str, float], theirs: Mapping[str, Mapping[str, float]], among: Iterable[str]) -> list[float]:
    """The fastest of these peers' times over ours, on each case that any of them ran."""
    peers = list(among)
    best = {case: least(times.get(peer, math.nan) for peer in peers) for case, times in theirs.items()}
    return [seconds / ours[case] for case, seconds in best.items() if not math.isnan(seconds)]


def relative_error(expected: ArrayLike, actual: ArrayLike) -> float:
    distance, size = float(np.linalg.norm(np.subtract(actual, expected))), float(np.linalg.norm(expected))
    return distance / size if size else math.inf if distance else 0.0


def exponent(sizes: Sequence[float], seconds: Sequence[float]) -> float:
    """The slope of a least-squares line through the logarithms: 1 is linear growth, and 2 quadratic."""
    if len(sizes) < 2 or any(map(math.isnan, seconds)):
        return math.nan
    return statistics.linear_regression([math.log(x) for x in sizes], [math.log(y) for y in seconds]).slope


def step_seconds(short: tuple[int, float], long: tuple[int, float]) -> float:
    """From the steps and seconds of two runs, whose start-up costs cancel."""
    steps, seconds = long[0] - short[0], long[1] - short[1]
    return seconds / steps if steps > 0 and seconds > 0 else math.nan


def product_operations(model: str, real_steps: int, keys: int) -> int:
    """In the matrix products of a density and gradient, with the sizes that the model files declare."""
    if model == "dmm":
        state, transition, emission = 100, 200, 100
        weights = 4 * transition * state + 2 * state * state + emission * (state + emission + keys)
    else:
        # The chord's layer is the same for every hidden state, so it counts once.
        states, channels, hidden = 16, 2, 48
        weights = hidden * channels * keys + states * keys * hidden
    return OPERATIONS_PER_WEIGHT * weights * real_steps
