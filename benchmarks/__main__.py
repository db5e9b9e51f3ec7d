"""`python -m benchmarks [NAME]...`: run each benchmark in a process of its own, on one thread."""

import os
import subprocess
import sys

from ipbench.errors import unknown_name
from ipbench.workers.process import THREAD_VARIABLES

NAMES = (
    "real",
    "structured",
    "sparse",
    "credal",
    "logic",
    "batch",
    "sure_loss",
    "release",
    "first_run",
    "fuzz",
    "generate",
    "scale",
    "harness",
    "gate",
    "previsions",
    "extension",
    "decisions",
    "calibration",
    "robust",
    "risk",
    "diagnose",
)


def main(names: list[str]) -> int:
    for name in names:
        if name not in NAMES:
            sys.exit(unknown_name("benchmark", name, NAMES))
    environment, missed = os.environ | dict.fromkeys(THREAD_VARIABLES, "1"), []
    for name in names or NAMES:
        print(f"## {name}\n", flush=True)
        program = f"from benchmarks.results import run; raise SystemExit(run({name!r}))"
        if subprocess.call([sys.executable, "-c", program], env=environment):
            missed.append(name)
    subprocess.check_call([sys.executable, "-m", "benchmarks.manual"])
    print(f"Missed a target: {', '.join(missed)}" if missed else "Every target was met.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
