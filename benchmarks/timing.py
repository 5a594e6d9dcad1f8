"""What the speed benchmarks share: contenders that take turns on one thread."""

import os
import statistics
import subprocess
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from threadpoolctl import threadpool_limits


@dataclass
class Race:
    """The first contender's seconds, and each one's time over that."""

    title: str
    seconds: float
    ratios: dict[str, float]


def ours(name: str, count: int, *sizes: int, backend: str = "simd") -> float:
    """Seconds per step, from benchmarks/measure."""
    command = ["measure", name, *map(str, (count, *sizes))]
    return float(subprocess.check_output(command, env=os.environ | {"BACKEND": backend}))


def timed(work: Callable[[], object]) -> float:
    """The seconds that some work takes on one thread."""
    with threadpool_limits(1):
        start = time.perf_counter()
        work()
        return time.perf_counter() - start


def per_step(repeat: Callable[[int], object], count: int) -> float:
    """A long run less a short one, so that neither the start nor the checks count."""
    seconds = [timed(partial(repeat, steps)) for steps in (1, 1, 1 + count)]  # the first warms up
    return (seconds[2] - seconds[1]) / count


def race(title: str, contenders: Mapping[str, Callable[[], float]], rounds: int) -> Race:
    """Prints each one's median time, and the median over the rounds of its ratio to the first one's."""
    times = [[measure() for measure in contenders.values()] for _ in range(rounds)]
    print(title)
    ratios = {}
    for k, name in enumerate(contenders):
        median = statistics.median(row[k] for row in times)
        ratio = statistics.median(row[k] / row[0] for row in times)
        print(f"{1e3 * median:10.3f} ms{ratio:7.2f}   {name}", flush=True)
        ratios[name] = ratio
    return Race(title, statistics.median(row[0] for row in times), ratios)
