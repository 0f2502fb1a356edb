import random
import subprocess
import sys

import pytest

from tests.formats.reference import best_cost
from tests.soft_globals.test_soft_globals import SHAPED, wcsp
from wcsp_core import read

# toulbar2 keeps global state, so each file gets a process of its own.
_PEER = """
import os, sys, pytoulbar2
for path in sys.argv[1:]:
    if not os.fork():
        network = pytoulbar2.CFN()
        network.Read(path)
        print("optimum", int(network.Solve()[1]), flush=True)
        os._exit(0)
    os.wait()
"""


def test_the_optima_are_those_of_toulbar2(tmp_path):
    pytest.importorskip("pytoulbar2")
    rng, paths, ours = random.Random(0), [], []
    for function, _, _, size, scope in SHAPED:
        if function.startswith("knapsackc"):  # toulbar2 1.4 crashes on it, or ignores the capacity
            continue
        if function.startswith("gcc") and not function.endswith(" 0"):
            continue  # reading back its own delta costs, it forgets the share that it moved to the constant
        tables = [
            f"1 {variable} 0 {size} " + " ".join(f"{value} {rng.randrange(12)}" for value in range(size))
            for variable in scope
        ]
        paths.append(tmp_path / f"{len(paths)}.wcsp")
        paths[-1].write_bytes(wcsp(function, size, scope, tables))
        ours.append((function, best_cost(read(paths[-1]))))
    output = subprocess.run([sys.executable, "-c", _PEER, *paths], capture_output=True, text=True).stdout
    theirs = [int(line.split()[1]) for line in output.splitlines() if line.startswith("optimum")]
    assert ours == [(function, cost) for (function, _), cost in zip(ours, theirs, strict=True)]
