"""Each built-in against its definition in MiniZinc's handbook, on all values of small domains."""

import re
from fractions import Fraction
from itertools import product

import pytest

from tests.minizinc.support import by_brute_force
from wcsp_core import read, solve


def div(a, b):
    return int(Fraction(a, b))


DOMAINS = {"x": range(-3, 4), "y": range(-2, 3), "z": range(-2, 4), "p": (0, 1), "q": (0, 1), "s": (0, 1)}
DEFINITIONS = {
    "int_abs(x, z)": "abs(x) == z",
    "int_eq(x, y)": "x == y",
    "int_ne(x, y)": "x != y",
    "int_le(x, y)": "x <= y",
    "int_lt(x, 1)": "x < 1",
    "int_lin_eq([2, -1], [x, z], 1)": "2 * x - z == 1",
    "int_lin_eq([1, 2], [x, z], 1)": "x + 2 * z == 1",
    "int_lin_eq([1, 1, -1], [x, z, z], 1)": "x == 1",
    "int_lin_ne([2, -1], [x, y], 1)": "2 * x - y != 1",
    "int_lin_le([2, -1, 3], [x, y, 1], 1)": "2 * x - y + 3 <= 1",
    "int_lin_le([], [], -1)": "False",
    "int_plus(x, y, z)": "x + y == z",
    "int_times(x, y, z)": "x * y == z",
    "int_times(z, y, z)": "z * y == z",
    "int_div(x, y, z)": "y != 0 and div(x, y) == z",
    "int_div(x, -2, z)": "div(x, -2) == z",
    "int_mod(x, y, z)": "y != 0 and x - y * div(x, y) == z",
    "int_mod(-3, y, z)": "y != 0 and -3 - y * div(-3, y) == z",
    "int_pow(y, x, z)": "(y ** x if x >= 0 else div(1, y ** -x) if y else None) == z",
    "int_pow_fixed(y, 3, z)": "y ** 3 == z",
    "int_pow(y, 0, z)": "z == 1",
    "int_min(x, y, z)": "min(x, y) == z",
    "int_max(x, y, z)": "max(x, y) == z",
    "array_int_minimum(z, [x, y, 1])": "min(x, y, 1) == z",
    "array_int_maximum(z, [x, y])": "max(x, y) == z",
    "array_int_element(x, [3, 9], z)": "(x, z) in [(1, 3), (2, 9)]",
    "array_var_int_element(x, [y, 1], z)": "(x, z) in [(1, y), (2, 1)]",
    "array_bool_element(x, [true, false], s)": "(x, s) in [(1, 1), (2, 0)]",
    "array_var_bool_element(x, [p, q], s)": "(x, s) in [(1, p), (2, q)]",
    "set_in(x, -1..2)": "-1 <= x <= 2",
    "set_in(x, {3, -2, 0})": "x in (3, -2, 0)",
    "set_in(x, 1..infinity)": "x >= 1",
    "set_in(x, -infinity..-3 union {-1, 1} union 3..infinity)": "x % 2",
    "set_in(x, -infinity..0 union {} union 9..infinity)": "x <= 0",
    "set_in(x, {})": "False",
    "bool2int(p, z)": "p == z",
    "bool_eq(p, s)": "p == s",
    "bool_le(p, q)": "p <= q",
    "bool_lt(p, q)": "p < q",
    "bool_not(p, s)": "p != s",
    "bool_xor(p, q)": "p != q",
    "bool_clause([p], [q, s])": "p or not q or not s",
    "bool_clause([], [])": "False",
    "bool_lin_eq([2, 1], [p, q], z)": "2 * p + q == z",
    "bool_lin_le([2, -1], [p, q], 0)": "2 * p <= q",
    "array_bool_xor([p, q, s])": "(p + q + s) % 2",
}
ALWAYS_REIFIED = {
    "bool_and(p, q, s)": "(p and q) == s",
    "bool_or(p, q, s)": "(p or q) == s",
    "bool_xor(p, q, s)": "(p != q) == s",
    "array_bool_and([p, q], s)": "(p and q) == s",
    "array_bool_and([p, q], false)": "not (p and q)",
    "array_bool_and([], s)": "s",
    "array_bool_or([p, q], s)": "(p or q) == s",
    "array_bool_or([p, q], true)": "p or q",
    "array_bool_and_imp([p, q], s)": "not s or (p and q)",
    "bool_or_imp(p, q, s)": "not s or p or q",
}
CASES = {**DEFINITIONS, **ALWAYS_REIFIED}
for call, meaning in DEFINITIONS.items():
    CASES[call.replace("(", "_reif(")[:-1] + ", r)"] = f"bool({meaning}) == r"
    CASES[call.replace("(", "_imp(")[:-1] + ", r)"] = f"not r or ({meaning})"


def stated(call, hidden=None):
    """With `hidden`, the call defines that variable as the compiler's own, and an output copies it."""
    names = sorted(set(re.findall(r"\b[xyzpqsr]\b", call)))
    types = {name: f"{DOMAINS[name][0]}..{DOMAINS[name][-1]}" if name in "xyz" else "bool" for name in names}
    lines = [f"var {kind}: {name} :: output_var;" for name, kind in types.items()]
    if hidden:
        lines.append(f"var {types[hidden]}: h :: var_is_introduced :: is_defined_var;")
        call = re.sub(rf"\b{hidden}\b", "h", call) + f" :: defines_var(h); constraint int_eq({hidden}, h)"
    return names, "\n".join([*lines, f"constraint {call};", "solve satisfy;"])


@pytest.mark.parametrize("call", CASES)
def test_a_builtin_has_the_solutions_of_its_definition(call):
    names, text = stated(call)
    tuples = product(*(DOMAINS.get(name, (0, 1)) for name in names))
    wanted = {each for each in tuples if eval(CASES[call], {"div": div}, dict(zip(names, each, strict=True)))}
    assert by_brute_force(text) == wanted
    if hidden := next((name for name in "rzs" if name in names), None):
        assert by_brute_force(stated(call, hidden)[1]) == wanted


@pytest.mark.parametrize("call", DEFINITIONS)
def test_the_solver_agrees(call):
    names, text = stated(call)
    result = solve(read(text.encode(), format="fzn"))
    solutions = by_brute_force(text)
    assert (result.status == "infeasible") == (not solutions)
    assert not solutions or tuple(result.assignment[name] for name in names) in solutions
