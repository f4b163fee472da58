"""The command line of benchmarks/run. It needs no third-party package."""

import argparse
import math
import os
from dataclasses import dataclass
from pathlib import Path

BENCHMARKS = Path(__file__).resolve().parent.parent
BUILD = BENCHMARKS.parent / "build"
PARTS = ("targets", "peers", "consistency", "training", "schedules", "scaling")
# Each peer, and the package without which it cannot run.
PEERS = {"numpyro": "numpyro", "jax": "jax", "stan": "httpstan", "stanli": "stanli"}
CORES = len(os.sched_getaffinity(0))


@dataclass(frozen=True)
class Options:
    output: Path
    data: Path | None
    peers: Path | None
    ceilings: Path | None
    only: list[str]
    quick: bool
    peer: list[str]
    case: list[str]
    time_limit: float
    hunch: Path
    python: Path | None

    @property
    def turns(self) -> int:
        """For each side of a comparison between two processes."""
        return 1 if self.quick else 3

    def wants(self, name: str) -> bool:
        return not self.case or any(word in name for word in self.case)


def _path(text: str) -> Path:
    # Not resolved: a virtual environment's interpreter is a link, which works only under its own name.
    return Path(text).absolute()


def parse() -> Options:
    parser = argparse.ArgumentParser("benchmarks/run", description="Measures hunch; see docs/benchmarks.md.")
    add = parser.add_argument
    add("-o", "--output", type=_path, required=True, metavar="DIR", help="where tables, JSON and plots go")
    add("--data", type=_path, metavar="DIR", help="the data sets (default: simulate data of the same sizes)")
    add("--peers", type=_path, metavar="DIR", help="the peers' programs, with their own `run`")
    add("--ceilings", type=_path, metavar="DIR", help="the hand-written kernels, with their own `run`")
    add("--only", nargs="+", choices=PARTS, default=list(PARTS), metavar="PART", help=", ".join(PARTS))
    add("--quick", action="store_true", help="fewer calls, seeds and sizes")
    add("--peer", nargs="+", choices=PEERS, default=list(PEERS), metavar="PEER", help=", ".join(PEERS))
    add("--case", nargs="+", default=[], metavar="WORD", help="only models or cases whose names contain a word")
    add("--time-limit", type=float, default=600, metavar="SECONDS", help="for any one process (default: 600)")
    add("--hunch", type=_path, default=BUILD / "hunch", metavar="FILE", help="the command (default: build/hunch)")
    add("--python", type=_path, metavar="FILE", help="an interpreter that has the packages, so that none is installed")
    options = Options(**vars(parser.parse_args()))

    if not 0 < options.time_limit < math.inf:
        parser.error("--time-limit must be a positive number")
    if not options.hunch.is_file():
        parser.error(f"there is no {options.hunch}; build it with tools/quickstart, or give --hunch")
    if options.python and not options.python.is_file():
        parser.error(f"there is no interpreter {options.python}")
    if options.data and not options.data.is_dir():
        parser.error(f"{options.data} is not a directory")
    if options.output.exists() and not options.output.is_dir():
        parser.error(f"{options.output} is not a directory")
    for folder in (options.peers, options.ceilings):
        if folder and not (folder / "run").is_file():
            parser.error(f"{folder} has no `run`")
    return options
