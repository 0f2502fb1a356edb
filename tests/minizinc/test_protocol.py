"""`fzn-wcsp`, on its own and under MiniZinc."""

import json
import os
import signal
import subprocess
import sys
from itertools import combinations, permutations

import pytest

from service.minizinc.protocol import main
from tests.minizinc.support import needs_minizinc
from tests.service.cluster import ROOT
from tests.service.test_installed import OFFLINE, PIP, wheel
from wcsp_core.kernel import store

ORDERS = """var 1..3: a; var 1..3: b; var 1..3: c; var 0..9: unseen; var bool: p :: output_var = true;
array [1..3] of var int: xs :: output_array([1..1, 0..2]) = [a, b, c];
constraint wcsp_all_different(xs);
"""
BEST = """var 0..20: x :: output_var; var 0..20: y; var 0..200: gain :: output_var;
constraint int_lin_le([3, 4], [x, y], 31); constraint int_lin_eq([4, 5, -1], [x, y, gain], 0);
solve :: int_search([x, y], input_order, indomain_min, complete) maximize gain;
"""


def ruler(marks):
    """Golomb's: easy to satisfy, and far too hard to prove."""
    pairs = list(combinations(range(marks), 2))
    lines = [f"var 0..{marks**3}: m{at} :: output_var;" for at in range(marks)]
    lines += [f"var 1..{marks**3}: d{i}_{j};" for i, j in pairs]
    lines += [f"constraint int_plus(m{i}, d{i}_{j}, m{j});" for i, j in pairs]
    lines.append(f"constraint wcsp_all_different([{','.join(f'd{i}_{j}' for i, j in pairs)}]);")
    # Squares modulo a prime give a ruler (Erdos and Turan), so the search starts with a solution.
    start = [34 * at + at * at % 17 for at in range(marks)]
    names = [f"m{at}" for at in range(marks)] + [f"d{i}_{j}" for i, j in pairs]
    values = start + [start[j] - start[i] for i, j in pairs]
    return "\n".join([*lines, f"solve :: warm_start([{','.join(names)}], {values}) minimize m{marks - 1};"])


@pytest.fixture
def run(tmp_path, capfd):
    def command(text, *flags):
        (tmp_path / "m.fzn").write_text(text)
        status = main([*flags, str(tmp_path / "m.fzn")])
        out, err = capfd.readouterr()
        assert status == 0, err
        *solutions, rest = out.split("----------\n")
        return solutions, rest

    return command


def order(values):
    return f"p = true;\nxs = array2d(1..1, 0..2, {list(values)});\n"


def test_one_solution_does_not_claim_to_be_the_only_one(run):
    (solution,), rest = run(ORDERS + "solve satisfy;", "-f", "-r", "-7", "-p", "2")
    assert solution in map(order, permutations([1, 2, 3]))
    assert rest == ""


def test_all_solutions_come_once_each(run):
    solutions, rest = run(ORDERS + "solve satisfy;", "-a")
    assert (sorted(solutions), rest) == (list(map(order, permutations([1, 2, 3]))), "==========\n")


@pytest.mark.parametrize(
    ("most", "count", "end"), [("4", 4, ""), ("9", 6, "==========\n"), ("0", 6, "==========\n")]
)
def test_so_many_solutions(run, most, count, end):
    solutions, rest = run(ORDERS + "solve satisfy;", "-n", most)
    assert (len(set(solutions)), len(solutions), rest) == (count, count, end)


@pytest.mark.parametrize("flags", [(), ("-a",)])
@pytest.mark.parametrize("goal", ["satisfy", "minimize a"])
def test_unsatisfiable(run, flags, goal):
    text = ORDERS + f"constraint int_lin_le([1, 1, 1], xs, 5); solve {goal};"
    assert run(text, *flags) == ([], "=====UNSATISFIABLE=====\n")


def test_an_optimum_comes_alone_unless_more_are_asked_for(run):
    assert run(BEST) == (["x = 9;\ngain = 41;\n"], "==========\n")
    for flag in ("-a", "-i"):
        solutions, rest = run(BEST, flag)
        gains = [int(solution.split()[-1][:-1]) for solution in solutions]
        assert (gains, gains[-1], rest) == (sorted(set(gains)), 41, "==========\n")


def test_statistics(run):
    lines = run(BEST, "-s")[1].splitlines()
    assert {"%%%mzn-stat: objective=41", "%%%mzn-stat: objectiveBound=41"} < set(lines)
    assert (lines[0], lines[-1]) == ("==========", "%%%mzn-stat-end")


def test_a_time_limit_leaves_the_search_incomplete(run):
    solutions, rest = run(ruler(14), "-t", "300")
    assert (len(solutions), rest) in [(1, ""), (0, "=====UNKNOWN=====\n")]


def test_an_optimum_that_rests_on_an_assumed_bound_is_not_claimed(run):
    solutions, rest = run("var int: x :: output_var; solve minimize x;")
    assert (len(solutions), rest) == (1, "")


def test_bad_input_goes_to_standard_error(tmp_path, capfd):
    (tmp_path / "m.fzn").write_text("\nvar float: x; solve satisfy;")
    assert main([str(tmp_path / "m.fzn")]) == 2
    assert capfd.readouterr() == (
        "",
        "error: line 2: float variables are not supported; scale them to integers\n",
    )


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_search_with_its_best_solution(tmp_path, number):
    (tmp_path / "m.fzn").write_text(ruler(14))
    command = [sys.executable, "-m", "service.minizinc.protocol", "-v", tmp_path / "m.fzn"]
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as solver:
        next(line for line in solver.stderr if "cost" in line and "cost None" not in line)
        solver.send_signal(number)
        out, err = solver.communicate()
    assert (solver.returncode, out.count("----------"), out[-11:]) == (0, 1, "----------\n"), err


@needs_minizinc
def test_minizinc_runs_an_installed_wheel(tmp_path):
    site, home = tmp_path / "site packages", tmp_path / "home"
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, wheel(tmp_path)], check=True)
    env = {**os.environ, "PYTHONPATH": str(site), "HOME": str(home), "WCSP_CACHE_DIR": str(store.folder())}

    def output_of(*words):
        return subprocess.check_output(words, cwd=tmp_path, env=env, text=True)

    output_of(site / "bin" / "wcsp", "minizinc", "install")
    configuration = json.loads((home / ".minizinc" / "solvers" / "wcsp.msc").read_text())
    assert all(configuration[key].startswith(str(site)) for key in ("mznlib", "executable"))
    (tmp_path / "tour.mzn").write_text(
        """include "circuit.mzn"; int: n; array[1..n] of var 1..n: next; var set of 1..n: forward;
        constraint circuit(next) /\\ forall(i in 1..n)(i in forward <-> next[i] > i);
        solve maximize card(forward); output ["\\(next) \\(forward)\\n"];"""
    )
    (tmp_path / "four.dzn").write_text("n = 4;")
    printed = output_of("minizinc", "--solver", "wcsp", "tour.mzn", "four.dzn")
    assert printed == "[2, 3, 4, 1] 1..3\n----------\n==========\n"
