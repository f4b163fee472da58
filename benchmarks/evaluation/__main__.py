"""Runs the chosen parts, and prints and stores each as it ends."""

import signal
import sys
import tempfile
import time
from pathlib import Path

from . import consistency, peers, report, scaling, schedules, targets, training
from .command import Hunch
from .options import PARTS, parse
from .process import Failure
from .workloads import Workloads

MEASURES = {
    "targets": targets.measure,
    "peers": peers.measure,
    "consistency": consistency.measure,
    "training": training.measure,
    "schedules": schedules.measure,
    "scaling": scaling.measure,
}


def main() -> int:
    options = parse()
    # As for Ctrl-C, so that the process being measured ends too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    (options.output / "plots").mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="hunch-benchmarks-") as scratch:
        hunch, workloads = Hunch(options, Path(scratch)), Workloads(options, Path(scratch))
        version = hunch.run("--version").output.strip()
        for name in (part for part in PARTS if part in options.only):
            print(f"== {name}", file=sys.stderr)
            start = time.perf_counter()
            part = MEASURES[name](options, hunch, workloads)
            if part.tables:
                print(report.store(options, name, part, version, time.perf_counter() - start), flush=True)
            else:
                print(f"{name}: nothing to measure with these options", file=sys.stderr)
    for failure in hunch.failures:
        print(f"benchmarks/run: {failure}", file=sys.stderr)
    return 1 if hunch.failures else 0


try:
    sys.exit(main())
except (Failure, OSError) as error:
    sys.exit(f"benchmarks/run: {error}")
except KeyboardInterrupt:
    sys.exit(130)
