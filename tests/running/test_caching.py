import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from wcsp_core.caching import cached_property


class Form:
    def __init__(self, during):
        self.during, self.builds = during, 0

    @cached_property
    def value(self):
        self.builds += 1
        self.during()
        return object()


def test_two_instances_are_built_side_by_side():
    both = threading.Barrier(2, timeout=30)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda form: form.value, [Form(both.wait), Form(both.wait)])
    assert first is not second


def test_threads_share_one_build():
    form = Form(lambda: threading.Event().wait(0.05))
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(lambda _: form.value, range(4)))) == form.builds == 1


def test_a_build_that_failed_is_tried_again():
    form = Form(lambda: 1 / (form.builds - 1))
    with pytest.raises(ZeroDivisionError):
        _ = form.value
    assert form.value is form.value
    assert form.builds == 2
