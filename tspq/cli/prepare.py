"""`tspq prepare`."""

import time


def prepare() -> None:
    """Compile all inner loops now, so that no later solve waits for that."""
    from tspq.routing.exercises import compile_all

    start = time.perf_counter()
    kernels = compile_all()
    print(f"{len(kernels)} kernels are compiled and cached ({time.perf_counter() - start:.0f} s)")
