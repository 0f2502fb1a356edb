import random
from itertools import permutations

import numpy as np
import pytest

from tests.support.brute_force import assignments
from tests.xcsp.cases import CASES, OBJECTIVES, intension, is_circuit, xml
from tests.xcsp.instances import assert_costs, assert_means, version3
from wcsp_core import InputError, LimitError, UnsupportedError, check, read
from wcsp_core.formats.xcsp import version3 as reader
from wcsp_core.model.batches import Batch
from wcsp_core.model.checker import charges, price


@pytest.mark.parametrize(("constraint", "holds"), CASES)
def test_each_constraint_means_what_the_specification_says(constraint, holds):
    assert_means(version3(constraint), holds)


@pytest.mark.parametrize(("objective", "value"), OBJECTIVES)
def test_each_objective_has_its_value(objective, value):
    assert_costs(version3(objective=objective), value)
    assert read(version3(objective=objective)).units.maximize == ("maximize" in objective)


@pytest.mark.parametrize("seed", range(5))
def test_a_circuit_in_a_sparse_graph_is_one_cycle(seed):
    rng, tour = random.Random(seed), [1, 2, 3, 4, 5, 0]
    heads = [sorted({tour[node], *rng.sample(range(6), 4)}) for node in range(6)]
    variables = "".join(f'<var id="s{i}">{" ".join(map(str, own))}</var>' for i, own in enumerate(heads))
    model = read(version3("<circuit> s0 s1 s2 s3 s4 s5 </circuit>", variables))
    for successors in permutations(range(6)):
        if all(successor in own for successor, own in zip(successors, heads, strict=True)):
            values = np.array(
                [own.index(each) for each, own in zip(successors, heads, strict=True)], np.int32
            )
            assert (price(model, values) == 0) == is_circuit(successors)


def test_arrays_keep_their_names_and_leave_out_cells_without_a_domain():
    variables = """<array id="y" size="[2][3]">
        <domain for="y[0][1..2] y[1][0]"> -1 4..5 </domain><domain for="y[1][2]"> 7 </domain></array>
    <array id="z" size="[2]"><domain for="others"> 0 1 </domain><domain for="z[0]"> 3 </domain></array>
    <array id="w" size="[2]" as="z"/> <var id="v" as="y[1][2]"/>"""
    model = read(version3("<allDifferent> y[][] </allDifferent>", variables))
    domains = {
        name: list(model.variables.domain(at).numbers) for at, name in enumerate(model.variables.names)
    }
    assert domains == {
        **{name: [-1, 4, 5] for name in ("y[0][1]", "y[0][2]", "y[1][0]")},
        **{"y[1][2]": [7], "z[0]": [3], "z[1]": [0, 1], "w[0]": [3], "w[1]": [0, 1], "v": [7]},
    }
    assert len(model.constraints[0].expr.args) == 4


def test_a_matrix_is_the_two_open_dimensions():
    cube = '<array id="y" size="[2][2][2]"> 0 1 </array>'
    text = version3(xml("allDifferent", matrix="y[][1][]"), cube)
    assert_means(text, lambda *y: y[2] == y[7] != y[3] == y[6])


def test_a_symbol_is_the_same_value_in_every_domain():
    variables = (
        '<var id="p" type="symbolic"> red blue </var><var id="q" type="symbolic"> grey blue red </var>'
    )
    table = xml("extension", list="p q", conflicts="(red,red)") + xml(
        "extension", list="p", supports="red blue"
    )
    text = version3(table + "<intension> or(eq(p,q),eq(q,grey)) </intension>", variables)
    assert_means(text, lambda p, q: q == "grey" or p == q == "blue")


def test_a_group_stores_its_table_once():
    arguments = "".join(f"<args> x[{i}] x[{i + 1}] </args>" for i in range(3))
    tables = read(
        version3(f"<group>{xml('extension', list='%...', supports='(0,1)(1,0)')}{arguments}</group>")
    ).tables
    assert (len(tables), len(tables.costs)) == (3, 2)


@pytest.mark.parametrize(
    ("template", "in_bulk"),
    [
        (intension("ne(add(%0,div(%2,%1)),x[3])"), True),
        (xml("count", list="%0 %1 x[3]", values="%2", condition="(le,1)"), True),
        (xml("sum", list="%0 %1", coeffs="%2 -1", condition="(ge,0)"), True),
        (xml("element", list="1 %2 2 3", index="%0", condition="(ne,%1)"), True),
        (xml("extension", list="%0 %1 %2", conflicts="(0,1,0)(2,*,1)"), True),
        (xml("sum", list="%0 %1", condition="(in,%2..5)"), False),
        (
            xml("regular", list="%0 %1", transitions="(0,0,1)(1,0,0)(1,1,1)(0,1,0)", start="%2", final="1"),
            False,
        ),
    ],
)
def test_a_group_in_bulk_means_what_its_members_do(template, in_bulk, monkeypatch):
    arguments = "".join(f"<args> x[{i}] x[{(i + 1) % 4}] {i % 2} </args>" for i in range(4))
    text = version3(f"<group>{template}{arguments}</group>")
    whole = read(text)
    monkeypatch.setattr(reader, "_FEWEST_IN_BULK", 5)
    single = read(text)
    assert isinstance(whole.constraints.pieces[0], Batch) == in_bulk
    for values in assignments(whole.variables.sizes):
        assert list(charges(whole, values)) == list(charges(single, values))


def test_constraints_are_named_by_their_id_or_their_place():
    group = f'<group id="g">{intension("lt(%0,0)")}<args>x[0]</args><args>x[1]</args></group>'
    model = read(version3(f'<allDifferent id="c"> x[] </allDifferent>{group}\n{intension("gt(a,0)")}'))
    broken = check(model, dict.fromkeys(model.variables.names, 0)).violations
    assert [violation.name for violation in broken] == ["c", "g[0]", "g[1]", "intension 4 (line 4)"]


def test_a_deep_expression_needs_no_recursion():
    depth = 5000
    assert_means(
        version3(
            intension(f"eq({'add(1,' * depth}a{')' * depth},{depth})"), '<array id="x" size="[1]">0 1</array>'
        ),
        lambda a: a == 0,
    )


@pytest.mark.parametrize(
    ("constraint", "kind", "words"),
    [
        ("<tree> x[] </tree>", UnsupportedError, "<tree>"),
        ("<or><intension>x[0]</intension></or>", UnsupportedError, "<or>"),
        (intension("eq(sqrt(a),1)"), UnsupportedError, "'sqrt'"),
        ('<allDifferent reifiedBy="x[0]"> x[] </allDifferent>', UnsupportedError, "reifiedBy"),
        (xml("extension", 'type="soft"', list="x[0..1]", supports="(0,1)"), UnsupportedError, "'type'"),
        (xml("extension", list="x[0..1]", supports="(0,1..2)"), UnsupportedError, "hybrid"),
        (xml("sum", list="x[]", index="x[0]", condition="(le,1)"), UnsupportedError, "<index>"),
        (
            xml("cumulative", origins="x[0]", lengths="1", heights="1", condition="(ge,1)"),
            UnsupportedError,
            "'ge'",
        ),
        (
            xml("cumulative", origins="x[0]", lengths="1", heights="-1", condition="(le,1)"),
            UnsupportedError,
            "negative",
        ),
        (xml("sum", list="x[]"), InputError, "<condition>"),
        (xml("sum", list="x[]", coeffs="1 2", condition="(le,1)"), InputError, "<coeffs> has 2"),
        (xml("extension", list="x[0..1]", supports="(0,1)(0,1,2)(3)"), InputError, "'0 1 2' should have 2"),
        (intension("eq(a,y)"), InputError, "no variable 'y'"),
        (intension("eq(a,b"), InputError, "not closed"),
        (intension("sub(a)"), InputError, "sub cannot take 1"),
        ("<allEqual> x[2..4] </allEqual>", InputError, "0..3"),
        (f"<group>{intension('eq(%0,%1)')}<args>x[0..2]</args></group>", InputError, "3 arguments for 2"),
        ("x[0]" + intension("a"), InputError, "unexpected text"),
        ("<allEqual> 0x99999999999 </allEqual>", LimitError, "expands"),
        (xml("noOverlap", origins="0x9999", lengths="1x9999"), LimitError, "expands"),
        (intension("sqr(" * 40 + "a" + ")" * 40), LimitError, "256 bits"),
        (intension(f"eq(a,{'9' * 5000})"), LimitError, "63 bits"),
        ("<block>" * 200 + "</block>" * 200, LimitError, "nest"),
    ],
)
def test_a_bad_constraint_is_refused_with_its_cause_and_line(constraint, kind, words):
    with pytest.raises(kind) as refusal:
        read(version3(constraint))
    assert words in str(refusal.value) and refusal.value.line == 3


@pytest.mark.parametrize(
    ("variables", "kind", "words"),
    [
        ('<var id="x" type="real"> [0,1] </var>', UnsupportedError, "'real'"),
        ('<var id="x"> 0..+infinity </var>', UnsupportedError, "infinite"),
        ('<var id="x"> 3..2 </var>', InputError, "no values"),
        ('<var id="x"> 0 </var><array id="x" size="[2]"> 0 </array>', InputError, "twice"),
        ('<array id="x" size="[99999][99999]"> 0 </array>', LimitError, "variables"),
        ('<var id="x"> 0..99999999999 </var>', LimitError, "values"),
    ],
)
def test_so_is_a_bad_variable(variables, kind, words):
    with pytest.raises(kind) as refusal:
        read(version3(variables=variables))
    assert words in str(refusal.value) and refusal.value.line == 2


def test_several_objectives_are_refused():
    with pytest.raises(UnsupportedError, match="several objectives"):
        read(version3(objective="<minimize>x[0]</minimize><maximize>x[1]</maximize>"))
