"""The time of a call, and the time and peak memory of a whole command."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import psutil

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    """The peak resident memory of its largest process."""
    megabytes_in_all: float
    """That of all its processes together."""


def timed(work: Callable[[], Answer], runs: int) -> tuple[Answer, float]:
    """The best of some runs, which leaves out loading libraries and kernels, and a busy moment."""
    seconds = []
    for _ in range(runs):
        began = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - began)
    return answer, min(seconds)


def measure(command: Sequence[object], cwd: Path) -> Cost:
    """A child's peak starts at its parent's, so the command is started by a small process: this file."""
    words = [str(word) for word in command]
    done = subprocess.run([sys.executable, __file__, *words], cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"`{' '.join(words)}` failed:\n{done.stderr[-2000:]}")
    return Cost(*map(float, done.stdout.split()))


def peak_megabytes(whose: int = resource.RUSAGE_SELF) -> float:
    return resource.getrusage(whose).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _resident_megabytes(command: psutil.Process) -> float:
    """Libraries that its processes share count once for each. A process may end at any moment."""
    with suppress(psutil.Error):
        return sum(each.memory_info().rss for each in (command, *command.children(recursive=True))) / 2**20
    return 0


if __name__ == "__main__":
    began, command, most = time.perf_counter(), psutil.Popen(sys.argv[1:], stdout=sys.stderr), 0.0
    while command.poll() is None:
        most = max(most, _resident_megabytes(command))
        with suppress(psutil.TimeoutExpired):
            command.wait(0.5)
    seconds, largest = time.perf_counter() - began, peak_megabytes(resource.RUSAGE_CHILDREN)
    print(seconds, largest, max(most, largest))
    sys.exit(command.returncode)
