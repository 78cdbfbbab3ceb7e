"""A run's memory limit counts its forked workers, but not twice what they share with it."""

import sys
import time

import pytest

from tspq.bench.isolation import isolated
from tspq.runtime.run import Run
from tspq.runtime.worker import killable

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells")


def hold(in_parent, in_worker):
    def work(_):
        own = b"w" * (in_worker << 20)
        time.sleep(0.3)  # for the supervisor's next looks
        return len(own) + len(shared)

    shared = b"p" * (in_parent << 20)
    return killable(work, print, Run())


@pytest.mark.parametrize(("in_worker", "failure"), [(0, None), (200, "memory_limit")])
def test_only_a_workers_own_memory_is_added(in_worker, failure):
    assert isolated(hold, 200, in_worker, mib=380, bare=True).failure == failure
