import os
from functools import partial
from itertools import count, islice

import psutil
import pytest

from omrbench.support.errors import OmrbenchError
from omrbench.support.workers import made_ahead


def test_items_made_ahead_come_whole_and_in_order():
    items = [None, 0, (), "a"] * 5
    assert list(made_ahead(partial(iter, items), 3)) == items


def test_the_worker_ends_with_its_reader():
    made = made_ahead(lambda: (os.getpid() for _ in count()), 2)
    (worker,) = set(islice(made, 5))
    assert worker != os.getpid() and psutil.pid_exists(worker)
    made.close()
    assert not psutil.pid_exists(worker)


def test_a_worker_that_fails_is_reported():
    with pytest.raises(OmrbenchError, match="OMRBENCH_WORKERS=1"):
        list(made_ahead(partial(int, "no number"), 2))


def test_a_worker_killed_in_the_middle_of_an_item_is_reported():
    made = made_ahead(lambda: ((os.getpid(), bytes(1 << 22)) for _ in count()), 2)
    psutil.Process(next(made)[0]).kill()
    with pytest.raises(OmrbenchError, match="OMRBENCH_WORKERS=1"):
        list(made)
