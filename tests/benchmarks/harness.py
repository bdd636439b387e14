"""What the benchmarks share."""

import time


def timed(function, *arguments, repeats=1, **options):
    """Give the least of some runs' seconds, and the result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = function(*arguments, **options)
        times.append(time.perf_counter() - began)
    return min(times), result
