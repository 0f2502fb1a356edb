import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from wcsp_core.arrays import Flags, Floats, Ints
from wcsp_core.kernel.layer import Lanes, compiled, kernel, struct


@struct
class Stack:
    items: Lanes
    height: int = 0
    used: bool = False

    def push(self, item: int) -> None:
        self.items[self.height] = item
        self.height += 1
        self.used = True


@struct
class Sieve:
    stack: Stack
    keep: Flags
    mean: float = 0.0

    def kept(self, numbers: Ints) -> Ints:
        return numbers[1 : len(self.keep) + 1]


@compiled
def halves(number: int) -> tuple[int, int]:
    return number // 2, number - number // 2


@kernel
def sift(sieve: Sieve, numbers: Ints, weights: Floats, scale: float) -> int:
    for at, number in enumerate(sieve.kept(numbers)):
        if sieve.keep[at]:
            low, high = halves(number)
            sieve.stack.push(max(low, high))
            sieve.mean += scale * weights[at]
    if len(numbers[4:]):
        raise ValueError("too many")
    return -sieve.stack.height


def sieve_of(lane):
    return Sieve(stack=Stack(items=np.zeros(3, lane)), keep=np.array([True, False, True]))


@pytest.mark.parametrize("lane", [np.uint32, np.uint64])
def test_python_and_compiled_code_share_a_struct(lane):
    sieve = sieve_of(lane)
    assert sift(sieve, np.array([9, 5, 6, 8], np.int32), np.array([1.0, 2.0, 4.0]), 0.5) == -2
    assert sieve.stack.items.tolist() == [3, 4, 0]
    assert (sieve.stack.height, sieve.stack.used, sieve.mean) == (2, True, 2.5)


def test_an_exception_reaches_python():
    with pytest.raises(ValueError, match="too many"):
        sift(sieve_of(np.uint32), np.zeros(5, np.int32), np.zeros(3), 1.0)


@pytest.mark.parametrize("numbers", [np.zeros(4, np.int64), np.zeros(8, np.int32)[::2]])
def test_an_array_of_another_layout_is_refused(numbers):
    with pytest.raises(TypeError, match="numbers"):
        sift(sieve_of(np.uint32), numbers, np.zeros(3), 1.0)


def test_a_checked_kernel_refuses_an_index_past_the_end():
    program = (
        "from tests.kernel.test_layer import *; sieve = sieve_of(np.uint32); sieve.stack.height = 3; "
        "sift(sieve, np.zeros(4, np.int32), np.zeros(3), 1.0)"
    )
    environment, root = {**os.environ, "WCSP_CHECKED": "1"}, Path(__file__).parents[2]
    done = subprocess.run([sys.executable, "-c", program], cwd=root, env=environment, capture_output=True)
    assert done.stderr.splitlines()[-1].startswith(b"IndexError")
