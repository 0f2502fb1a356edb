"""What each format means, and what is said of a file that breaks its rules."""

import math
import random
from decimal import Decimal
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.packings import PACKINGS
from tests.formats.reference import best_cost, meaning
from tests.formats.samples import SAMPLES
from tests.support.fuzzing import assert_sound, damaged
from wcsp_core import InputError, read
from wcsp_core.formats.tokens import Syntax, Tokens
from wcsp_core.model.checker import charges

NETWORK = "MARKOV 2 2 2 2 1 0 1 1 2 0.5 0.25 2 1 0.125"


def parsed(format, text, data=None):
    return read(text.encode(), format=format, data=data and data.encode())


def test_numbers_are_tokenised_exactly():
    wholes, fractions = ["0", "007", "123456789"], ["", ".", ".0", ".05", ".987654321", f".5{'0' * 30}"]
    numbers = [
        "".join(parts) for parts in product(["", "+", "-"], wholes, fractions, ["", "e0", "E+12", "e-999"])
    ]
    numbers += [".5", *(str(sign * (2**63 + step)) for sign in (1, -1) for step in range(-12, 3))]
    tokens = Tokens(" ".join(numbers).encode(), Syntax())
    assert [tokens[at] for at in range(len(tokens))] == list(map(Decimal, numbers))


def test_many_words_and_marks_outgrow_their_first_room():
    words = [f"w{number % 3000}" for number in range(7000)] + list(";" * 60_000)
    tokens = Tokens(" ".join(words).replace(" ;", ";").encode(), Syntax(marks=b";"))
    assert [tokens[at] for at in range(len(tokens))] == words and len(tokens.words) == 3001


@given(st.integers(0, 2**32))
def test_wcsp_tuples_may_come_in_any_order_and_the_last_listing_counts(seed):
    rng = random.Random(seed)
    scope = rng.choices(range(4), k=rng.randrange(7))
    rows = [(tuple(rng.choices(range(3), k=len(scope))), rng.randrange(12)) for _ in range(rng.randrange(40))]
    listing = "".join(f"{' '.join(map(str, values))} {cost}\n" for values, cost in rows)
    head = f"{len(scope)} {' '.join(map(str, scope))} 4 {len(rows)}"
    model = parsed("wcsp", f"random 4 3 1 10\n3 3 3 3\n{head}\n{listing}")
    assert_sound(model)
    costs = {each: dict(rows).get(tuple(each[at] for at in scope), 4) for each in product(range(3), repeat=4)}
    assert meaning(model) == {values: cost for values, cost in costs.items() if cost < 10}


def test_the_window_on_a_wcsp_file_changes_nothing(monkeypatch):
    def outcome(text):
        try:
            model = read(text, format="wcsp")
        except InputError as error:
            return str(error)
        tables = [(table.scope.tolist(), table.costs.tolist(), table.default) for table in model.tables]
        return tables, list(model.tables.names), [part.name for part in model.constraints]

    rng, sample = (
        random.Random(0),
        SAMPLES["wcsp"][0].replace(b"3 5 20", b"3 6 20") + b"1 3 -1\nknapsack\n1 1\n",
    )
    texts = [sample, *(damaged(sample, rng) for _ in range(300))]
    at_once = list(map(outcome, texts))
    monkeypatch.setattr("wcsp_core.formats.window.STEP_BYTES", 1)
    assert list(map(outcome, texts)) == at_once and len(at_once[0][2]) == 1


@pytest.mark.parametrize(
    ("format", "text", "costs"),
    [
        ("wcsp", "# note\nmy first problem 1 2 1 1e2\n-2\n1 0 5.0 1 # why\n1 7", [5, 7]),
        ("wcsp", f"big 1 2 1 {2**64}\n2\n1 0 {2**64} 1\n1 {2**63 - 2}", [None, 2**63 - 2]),
        ("wcsp", "constants 0 0 2 9\n0 2 0\n0 0 1 3", [5]),
        ("lg", "BAYES 1 3 1 1 0 3 -Infinity 2.5 -1e-1", [None, -2.5, 0.1]),
        ("cnf", "p cnf 2 2\n1 0 -1\n2 0\n%\n0\n", [1, 1, 1, 0]),
        ("wcnf", "0 0 0 1 0 0 0 5 0 2 1 0 c why", [7, 5]),
        ("wcnf", f"p wcnf 1 2 {2**64 - 1}\n{2**64 - 1} 1 0\n3 -1 0", [None, 3]),
        ("wcnf", "p wcnf 2 1 5\n6 1 0\n", [None, None, 0, 0]),
        ("opb", "min: +1*x10 +2*x9;", [0, 1, 2, 3]),
        ("opb", "* #variable= 2 #constraint= 0\nmin: -1 ~x2;", [-1, 0, -1, 0]),
        ("opb", "MAX: a - 2b + 10; * why\na+b>0;", [None, 8, 11, 9]),
        ("opb", "min: ;\n+1 x1 +1 x2 < 2;\n>= 0;", [0, 0, 0, None]),
        ("opb", "min: -2 a b +1 a a +4 a ~a;\n3 a ~b -1 b\n<= 2;", [0, 0, None, -1]),
        ("opb", f"min: +{2**62} a +{2**62} b;", [0, 2**62, 2**62, 2**63]),
        ("wbo", "soft: 6;\n[2] 1 a b = 1;[4] 1 a >= 1;[0] 1 b >= 1;", [None, None, 2, 0]),
        ("cfn", "{{p >0.5} [3] {{[0] [0.5 2 -inf]}}}", [None, 2, None]),
        ("cfn", "{{p <1.0} [2] {{[0] [0.125 1e30]}}}", [0.125, None]),
        ("cfn", "{{p <5} [2] {{[0] [7 9]} {[] [-3]}}}", [4, None]),
        ("cfn", "{{remark [1] mustbe <9} [2.0] {{[0.0] 3 [1.0 2]}}}", [3, 2]),
        ("cfn", "{{p <-1} [2] {{[0] [-1 -2]}}}", [None, -2]),
        ("cfn", "{{p <9} {v [inf b]} {{[v] inf [inf 1 b 3 1 2]}}}", [1, 2]),
        ("cfn", '{{p <9} {"x[0], y" 2} {{["x[0], y"] ["0.10" Infinity]}}}', [0.1, None]),
        (
            "cfn",
            "{{p <99999999999999999} [1] {{[0] [9007199254740993.01]}}}",
            [Decimal("9007199254740993.01")],
        ),
    ],
)
def test_the_cost_of_each_assignment(format, text, costs):
    model = parsed(format, text)
    found = meaning(model)
    assert [found.get(values) for values in product(*map(range, model.variables.sizes))] == costs


@pytest.mark.parametrize("block", [1, 2, 3, 5])
def test_uai_tables_may_straddle_blocks(block, monkeypatch):
    at_once = meaning(read(SAMPLES["uai"][0]))
    monkeypatch.setattr("wcsp_core.formats.uai._BLOCK", block)
    assert meaning(read(SAMPLES["uai"][0])) == at_once


def test_factors_beyond_floats_are_not_zero_or_infinite():
    costs = meaning(parsed("uai", f"MARKOV 1 3 1 1 0 3 1e-400 1e400 0.{'3' * 40}"))
    assert list(costs.values()) == pytest.approx([400 * math.log(10), -400 * math.log(10), math.log(3)])


@pytest.mark.parametrize(
    ("evidence", "probability"),
    [
        ("0", 1 / 2),
        ("1\n0", 1 / 2),
        (" ", 1 / 2),
        ("1 0 1", 1 / 4),
        ("1\n1 1 1", 1 / 16),
        ("2 0 1 1 1", 1 / 32),
    ],
)
def test_both_layouts_of_evidence(evidence, probability):
    assert best_cost(parsed("uai", NETWORK, evidence)) == pytest.approx(-math.log(probability))


@pytest.mark.parametrize("beside", ["net.uai.evid", "net.uai.evid.xz", "net.evid"])
def test_evidence_is_found_beside_its_network_unless_data_is_given(tmp_path, beside):
    (tmp_path / "net.uai.gz").write_bytes(PACKINGS["gz"](NETWORK.encode()))
    (tmp_path / beside).write_bytes(PACKINGS["xz"](b"1 0 1"))
    assert best_cost(read(tmp_path / "net.uai.gz")) == pytest.approx(math.log(4))
    assert best_cost(read(tmp_path / "net.uai.gz", data=b"0")) == pytest.approx(math.log(2))


@pytest.mark.parametrize("evidence", ["1 2 0", "1 0 2", "2 0 1", "2\n1 0 0\n1 0 1", "1 0 a"])
def test_bad_evidence_is_told_from_a_bad_network(evidence):
    with pytest.raises(InputError, match="in the evidence, line"):
        parsed("uai", NETWORK, evidence)


@pytest.mark.parametrize(
    ("format", "values", "names"),
    [
        ("wcnf", {"x1": 1, "x2": 0, "x3": 0}, ["clause 3 (line 5)"]),
        ("opb", {"x1": 1, "x2": 1, "x3": 1}, ["objective term 1 (line 2)", "constraint 3 (line 5)"]),
        ("cfn", {"room": "large", "day": 0, "hall": "east"}, ["rent", "clash", "fee"]),
    ],
)
def test_parts_have_names_that_lead_to_them(format, values, names):
    model = read(SAMPLES[format][0], format=format)
    assert [name for name, _ in charges(model, model.variables.parse(values))] == names


@pytest.mark.parametrize(
    ("format", "text", "cause"),
    [
        (
            "wcsp",
            "p 1 2 1 9\n2\n1 1 0 0",
            "line 3: expected a variable from 0 to 0 in the scope of function 1",
        ),
        ("wcsp", "p 1 2 1 9\n2\n1 0 0 1\n1 -4", "line 4: expected a cost .* found -4"),
        ("wcsp", "p 1 2 1 9\n2\n1 0 0 1\n1 0.5", "line 4: expected a cost .* found 0.5"),
        ("wcsp", "p 1 2 1 9\n2\n1 0 0 -1", "line 3: .*shared table"),
        ("wcsp", "p 2 3 2 9\n2 3\n-1 0 0 0\n1 1 0 -1", "line 4: .*domain sizes"),
        ("wcsp", "p 1 2 1 9\n2\n1 0 0 0\n1 0 0 0", "line 4: expected the end of the file"),
        ("wcsp", "p 1 2 0 9\n0", "line 2: variable 0 has no values"),
        ("wcsp", f"p 1 2 1 {2**70}\n2\n1 0 {2**64} 0", "line 3: .*63 bits"),
        ("uai", "MARKOV 1 2 1 1 0\n3 1 1 1", "line 2: expected 2, the table size of factor 0"),
        ("uai", "MARKOV 1 2 1 1 0 2\n1\n-1", "line 3: expected a factor, 0 or more"),
        ("uai", "MARKOV 1 2 1 1 0 2\n0,5 0,5", "line 2: .*found '0,5'"),
        ("wcnf", "p wcnf 1 2 9\n1 1 0\n", "line 2: the file ends after 1 of its 2 clauses"),
        ("wcnf", "1 1 0\n-2 1 0", "line 2: expected a weight"),
        ("wcnf", "h 1\nh 2 0", "line 2: .*lacks its closing 0"),
        ("wcnf", "1 1 0\n2 1.5 0", "line 2: expected an integer, found 1.5"),
        ("wcnf", "1 1 0\n%\n2 1 0", "line 2: .*found '%'"),
        ("opb", "+1 a >= 1\n+1 b >= 1;", "line 2: expected ';'"),
        ("opb", "min: +1 a\n+1 b >= 1;", "line 2: .*ends the objective"),
        ("opb", "+1 a +2 >= 1;", "line 1: expected a variable"),
        ("opb", "+1e30 a >= 1;", "line 1: .*63 bits"),
        ("opb", f"+{2**64} a >= 1;", "line 1: .*63 bits"),
        ("opb", f"1 a = 1;\n{2**62} a -{2**62} b >= 1;", "line 2: .*63 bits"),
        ("wbo", "soft: ;\n[-1] 1 a >= 1;", "line 2: expected a weight"),
        ("cfn", "{{p 9} [2] {}}", "line 1: expected a bound"),
        ("cfn", "{{p <9} {a 2\na 2} {}}", "line 2: .*declared twice"),
        ("cfn", "{{p <9} {a 2} {\nf {[b] [1 2]}}}", "line 2: .*declared variable .* found 'b'"),
        ("cfn", "{{p <9} {a 2} {\nf {[a] [1]}}}", "line 2: 'f' has 1 costs for 2 tuples"),
        ("cfn", "{{p <9} {a [u v]} {f {[a] 0 [\nw 1]}}}", "line 2: expected a value of 'a', found 'w'"),
        ("cfn", "{{p <9} {a 2} {f {[a] [1\n-inf]}}}", "line 2: expected a cost"),
        ("cfn", "{{p <9} {a 2} {f {scope [a]\ncost [1 2]}}}", "line 2: .*found 'cost'"),
        ("cfn", '{{p <9} {\n"a 2\n} {}}', "line 2: .*closing quote"),
    ],
)
def test_an_error_names_its_line_and_cause(format, text, cause):
    with pytest.raises(InputError, match=cause):
        parsed(format, text)


def test_equal_wcsp_tables_of_one_shape_are_stored_once():
    costs = "0 6\n0 0 1\n0 1 2\n0 2 3\n1 0 4\n1 1 5\n1 2 6\n"
    turned = "0 6\n0 0 1\n0 1 2\n1 0 3\n1 1 4\n2 0 5\n2 1 6\n"
    tables = read(
        f"p 3 3 3 99\n2 3 3\n2 0 1 {costs}2 0 2 {costs}2 1 0 {turned}".encode(), format="wcsp"
    ).tables
    assert tables.cost_starts.tolist() == [0, 0, 6] and tables.costs.tolist() == [1, 2, 3, 4, 5, 6] * 2
