"""The solver library against MiniZinc's own decompositions: both must leave the same solutions."""

import re
import subprocess

import numpy as np
import pytest

from service.minizinc.configuration import write_configuration
from tests.minizinc.support import needs_minizinc, printed
from wcsp_core.engines.lcg.session import Session
from wcsp_core.formats.flatzinc.reader import flatzinc_of
from wcsp_core.model.expressions import variables_in
from wcsp_core.running.stop import Stop

pytestmark = needs_minizinc

X = "array[0..3] of var 0..3: x;"
TASKS = "array[1..3] of var 0..2: s; array[1..3] of var 0..2: d; constraint d[3] = 1;"
OPTIONAL = "array[1..3] of var opt 0..2: s; var 0..2: e; array[1..3] of var int: d = [e, 2, 1];"
BOXES = "array[1..2] of var 0..1: x; array[1..2] of var 0..1: y; array[1..2] of var 0..2: w;"
DFA = "[| 2, 1, 0 | 0, 1, 2 |]"
NFA = "[| {1, 2}, {1}, {} | {}, {2}, {1} |]"
MDD = "3, [1, 2, 2], 4, [1, 1, 2, 3], [{0, 1}, {LAST}, {2}, {0, 3}], [2, 3, 0, 0]"

# The global that is to stay whole, the declarations, and the constraint.
CASES = [
    ("all_different", X, "all_different(x)"),
    ("all_different_except", X, "alldifferent_except_0(x)"),
    ("all_different_except", X, "alldifferent_except(x, {1, 3})"),
    ("cardinality", X + "var 0..4: c;", "global_cardinality(x, [3, 1], [c, 1])"),
    ("cardinality", X, "global_cardinality(x, [1, 1, 2], [1, 0, 1], [3, 1, 2])"),
    ("cardinality", X, "global_cardinality_closed(x, [0, 2], [1, 1], [3, 2])"),
    (
        "inverse",
        X + "array[2..4] of var 0..5: f; array[0..2] of var 0..5: g;",
        "inverse(f, g) /\\ sum(x) = 0",
    ),
    ("circuit", X, "circuit(x)"),
    ("circuit", X, "subcircuit(x)"),
    ("table", X, "table([x[0], x[1], x[0]], [| 1, 2, 1 | 0, 3, 2 | 3, 3, 3 | 7, 0, 7 |])"),
    ("table", "array[1..2] of var bool: p;", "table(p, [| true, false | false, false |])"),
    ("regular", X, f"regular(x, 2, 3, {DFA}, 1, {{2}})"),
    ("regular", X, f"regular(x, 2, 0..2, array2d(1..2, 0..2, {DFA}), 1, {{2}})"),
    ("regular", X, f"regular_nfa(x, 2, 3, {NFA}, 1, {{2}})"),
    ("regular", X, 'regular([v + 1 | v in x], "1 (2|3)* 4")'),
    ("regular", X, f"mdd([x[0], x[1]], {MDD.replace('LAST', '3')})"),
    ("table", X + "var 0..20: c;", f"cost_regular(x, 2, 3, {DFA}, 1, {{2}}, [| 1, 2, 3 | 4, 0, 2 |], c)"),
    ("no_overlap", TASKS, "disjunctive(s, d)"),
    ("no_overlap", TASKS, "disjunctive_strict(s, d)"),
    ("no_overlap", OPTIONAL, "disjunctive(s, d)"),
    ("no_overlap", OPTIONAL, "disjunctive_strict(s, d)"),
    ("cumulative", TASKS + "var 1..3: c;", "cumulative(s, d, [1, c, 1], 3)"),
    ("cumulative", OPTIONAL + "var 1..3: c;", "cumulative(s, d, [1, 2, 1], c)"),
    ("cumulative", OPTIONAL, "cumulative([<>, s[2], s[3]], d, [1, 2, 1], 2)"),
    ("no_overlap_2d", BOXES, "diffn(x, y, w, [2, w[1]])"),
    ("no_overlap_2d", BOXES, "diffn_nonstrict(x, y, w, [2, w[1]])"),
    ("bin_packing", X, "bin_packing(4, x, array1d(0..3, [3, 2, 0, 2]))"),
    ("bin_packing", X, "bin_packing_capa([3, 4], x, array1d(0..3, [3, 2, 0, 2]))"),
    ("bin_packing", X + "array[2..3] of var 0..5: l;", "bin_packing_load(l, x, array1d(0..3, [3, 2, 0, 2]))"),
    ("lex_le", X, "lex_less([x[0], x[1]], [x[2], x[3]])"),
    ("lex_le", X, "lex_less([x[0], x[1]], [x[2], x[3], 0])"),
    ("lex_le", X, "lex_lesseq([x[0], x[1], 0], [x[2], x[3]])"),
    ("lex_le", "array[1..4] of var bool: p;", "lex_lesseq(p[1..2], p[3..4])"),
    ("all_different_reif", X + "var bool: b;", "b <-> all_different(x)"),
    ("table_reif", X + "var bool: b;", "b <-> table([x[0], x[1]], [| 1, 2 | 0, 3 |])"),
    ("", X, "sliding_sum(2, 3, 3, x)"),
    ("", X, "max(x) - min(x) = x[x[0]] div (x[1] - 2)"),
]


def solutions(folder, text, *flags):
    (folder / "m.mzn").write_text(f'include "globals.mzn"; include "nosets.mzn"; {text}')
    solver = ["--solver", write_configuration(folder), *flags]
    command = ["minizinc", "--compile", *solver, "--output-fzn-to-stdout", "-O-", folder / "m.mzn"]
    flattened = subprocess.run(command, capture_output=True, check=True).stdout
    flatzinc = flatzinc_of(flattened)
    shown = [item for output in flatzinc.outputs for item in output.items]
    found = Session(flatzinc.model, Stop()).all_solutions(np.array([*variables_in(shown)], np.int32))
    return flattened.decode(), sorted(printed(flatzinc, values) for values in found)


def listed(declarations):
    """One output array of all the variables, so that both flattenings print the same."""
    names = re.findall(r"(array\[[^]]*] of )?var (opt )?[^:]*: (\w+);", declarations)
    arrays = [
        f"[v {'default -1' * bool(opt)} + 0 | v in {name if array else f'[{name}]'}]"
        for array, opt, name in names
    ]
    return f"{declarations} array[int] of var int: all :: add_to_output = {' ++ '.join(arrays)};"


@pytest.mark.parametrize(("whole", "declarations", "constraint"), CASES, ids=[case[2][:40] for case in CASES])
def test_a_global_stays_whole_and_keeps_its_meaning(tmp_path, whole, declarations, constraint):
    text = f"{listed(declarations)} constraint {constraint};"
    flattened, ours = solutions(tmp_path, text)
    assert not whole or f"constraint wcsp_{whole}(" in flattened
    decomposed, theirs = solutions(tmp_path, text, "-G", "std")
    assert "wcsp_" not in decomposed
    assert ours == theirs != []


@pytest.mark.parametrize(
    ("constraint", "count"),
    [
        ("not circuit(x)", 4**4 - 6),
        ("not subcircuit(x)", 4**4 - 21),
        (f"not regular([x[0], x[1]], 2, 3, {DFA}, 1, {{2}})", 4**4 - 2 * 16),
        (
            "exists(i in 0..3)(let { var set of 0..3: s; constraint card(s) = 1 /\\ i in s } in x[i] in s)",
            175,
        ),
    ],
)
def test_what_has_no_standard_decomposition(tmp_path, constraint, count):
    assert len(solutions(tmp_path, f"{listed(X)} constraint {constraint};")[1]) == count
