"""A loop that is expanded in bulk means what it does round by round, and fails as it does."""

import json
import os
import random
from collections import Counter

import numpy as np
import pytest

from tests.modelling.helpers import json_model, refusal
from wcsp_core import InputError, LimitError, builder, read, solve
from wcsp_core.builder import Builder
from wcsp_core.builder import builder as building
from wcsp_core.formats.language import expansion, rounds
from wcsp_core.model.batches import Batch, pieces_of
from wcsp_core.model.checker import charges
from wcsp_core.model.expressions import Op

SEEDS = int(os.environ.get("WCSP_FUZZ_ROUNDS", "150"))
KINDS = ["day", "night", "off"]
SECTIONS = {
    "data": {
        "kinds": KINDS,
        "w": [[1, 0, 2, 3], [2, 2, 1, 0], [0, 3, 1, 1], [1, 1, 1, 2]],
        "rate": [0.5, 2, 1.25, 0],
        "hours": {"day": 8, "night": 10, "off": 0},
        "lists": [[0, 1], [2], [], [1, 2, 3]],
        "staff": [{"id": name, "likes": likes} for name, likes in zip("abcd", [*KINDS, None], strict=True)],
    },
    "variables": {
        "x": {"min": 0, "max": 3, "shape": [4, 4]},
        "on": {"values": "bool", "shape": [4, 4]},
        "s": {"values": KINDS, "shape": [list("abcd"), 4]},
        "t": {"min": 0, "max": 2, "extra": [None], "shape": [4]},
    },
    "functions": {
        "twice": {"args": ["a"], "expr": "2 * a + 1"},
        "flip": {"table": [[0, 3], [1, 2], ["*", 0]]},
    },
    "definitions": {
        "works": "[[cell != 'off' for cell in row] for row in s]",
        "small": "[[x[i][j] <= j for j in range(4)] for i in range(4) if True]",
        "load": "[sum(w[i][j] * x[i][j] for j in range(4)) for i in range(4) if True]",
        "ragged": "[[x[i][j] + k for k, j in enumerate(lists[i])] for i in range(4)]",
        "mixed": "[1, x[0][0], t[1], x[1][1] + 2]",
    },
}
GRAMMAR = {
    "I": [
        "i",
        "j",
        "i",
        "j",
        "2",
        "(i + j) % 4",
        "w[i][j]",
        "min(i + 1, 3)",
        "3 - i",
        "len(lists[j])",
        "i * j // 3",
    ],
    "N": [
        *(
            "I",
            "I",
            "x[I][I]",
            "x[I, I]",
            "on[I][I]",
            "t[I]",
            "rate[I]",
            "load[I]",
            "mixed[I]",
            "x[I][-1]",
            "(C)",
        ),
        *(
            "(N + N)",
            "(N - N)",
            "I * N",
            "N * N",
            "N // (I + 1)",
            "N % (I + 1)",
            "N // x[I][I]",
            "abs(N)",
            "max(N, N)",
        ),
        *(
            "sum(L)",
            "count(S, K)",
            "hours[K]",
            "hours[s[I][I]]",
            "w[I][x[I][I]]",
            "w[x[I][I] + 1][x[I][I]]",
            "x[x[I][I]][I]",
            "twice(N)",
        ),
        *(
            "flip(N)",
            "(N if C else N)",
            "[N, N][I % 2]",
            "[N, N][on[I][I]]",
            "sum(on[I][e] for e in lists[I])",
        ),
        *("sum(x[e][I] * w[e][I] for e in range(I) if e != j)", "N // I", "x[i + j][0]", "N / 4"),
    ],
    "L": [
        "x[I]",
        "x[:, I]",
        "on[I][I:]",
        "x[I][I:I + 2]",
        "works[I][:I]",
        "w[I]",
        "[N, N, N]",
        "lists[I]",
        "ragged[I]",
        "small[I]",
    ],
    "S": ["s[I]", "s[:, I]", "s[staff[I]['id']]", "s[I][I:]"],
    "K": ["k", "k", "'off'", "kinds[I % 3]", "staff[I]['likes']", "s[I][I]"],
    "C": [
        *(
            "N <= N",
            "N < N",
            "N == N",
            "N != N",
            "I <= N <= I",
            "s[I][I] == K",
            "K != s[I][I]",
            "k == K",
            "on[I][I]",
        ),
        *(
            "works[I][I]",
            "small[I][I]",
            "(C and C)",
            "(C or C)",
            "(not C)",
            "implies(C, C)",
            "N in L",
            "N not in [I, 1]",
        ),
        *(
            "s[I][I] in [k, 'off']",
            "k in kinds[:I]",
            "all_different(L)",
            "any(e >= I for e in L)",
            "t[I] == null",
        ),
        *(
            "table([x[I][I], K], [[1, 'day'], [I, '*']])",
            "no_overlap(x[I], w[I])",
            "cumulative(x[I], 2, x[I], I)",
        ),
        *(
            "no_overlap(x[I], 1, present=on[I], setup=w)",
            "cardinality(S, ['day', k], [I, 1])",
            "circuit(x[I])",
        ),
        *(
            "lex_le(L, L)",
            "inverse(x[I], x[:, I])",
            "bin_packing(x[I], w[I], [I, 2, N, 3])",
            "N in range(I, 3)",
        ),
        "regular(S, 0, [[0, 'day', 1], [1, k, 0], [0, 'off', 0]], [I % 2])",
    ],
}
LOOPS = [
    "i in range(4) for j in range(4) for k in kinds",
    "i in range(4) for j in range(i, 4) if w[i][j] > 0 for k in hours",
    "i, row in enumerate(x) for j in lists[i] for k in kinds[:j + 1]",
    "k in kinds for i, j in zip(w[0] , w[1])",
]


def phrase(rng, symbol, depth):
    choices = (
        GRAMMAR[symbol]
        if depth > 0
        else [each for each in GRAMMAR[symbol] if not set(each) & set("NCL")] or ["I <= I"]
    )
    return "".join(phrase(rng, char, depth - 1) if char in GRAMMAR else char for char in rng.choice(choices))


def meaning(make, monkeypatch, bulk):
    """What each name pays in some assignments, or the error; and whether there are batches."""
    monkeypatch.setattr(rounds, "BULK_STEPS", 0 if bulk else 10**9)
    monkeypatch.setattr(rounds, "LEAST_ROUNDS", 2)
    monkeypatch.setattr(building, "_MANY", 2 if bulk else 10**9)
    try:
        model = make()
    except InputError as error:
        return error.code, False
    paid, rng = [{group: set(names) for group, names in model.groups.items()}], np.random.default_rng(0)
    for _ in range(4):
        found, totals = list(charges(model, rng.integers(model.variables.sizes, dtype=np.int32))), Counter()
        broken = {name for name, cost in found if cost is None}
        for name, cost in found:
            totals[name] += 0 if name in broken else cost
        paid.append((broken, {name: model.units.show(total) for name, total in totals.items() if total}))
    parts = [*pieces_of(model.constraints), *pieces_of(model.penalties)]
    return paid, any(isinstance(part, Batch) for part in parts)


def agree(make, monkeypatch, note=None):
    (singly, _), (together, batched) = (meaning(make, monkeypatch, bulk) for bulk in (False, True))
    assert together == singly, note
    return batched


def test_random_loops(monkeypatch):
    batched = 0
    for seed in range(SEEDS):
        rng = random.Random(seed)
        loops, expr = rng.choice(LOOPS), phrase(rng, "C", rng.randint(1, 3))
        price = rng.choice(
            [
                {},
                {"weight": rng.choice(["w[i][j]", "rate[j]", "x[i][j] + i"])},
                {"weight": "i + 1", "per_unit": True},
            ]
        )
        sections = {
            **SECTIONS,
            "constraints": [{"name": "c", "group": "g", "for": loops, "expr": expr, **price}],
        }
        if seed % 4 == 0:
            sections["maximize"] = (
                f"3 - 2 * sum({phrase(rng, 'N', 1).replace('t[', 'x[0][')} for {loops}) + x[0][0]"
            )
        text = json.dumps(sections).encode()
        note = seed, sections["constraints"], sections.get("maximize")
        batched += agree(lambda text=text: read(text), monkeypatch, note)
    assert batched > SEEDS // 2


@pytest.mark.parametrize(
    "body",
    [
        "Forall(i in [1..3], j in [i..3]) { x[i, j] + x[j, i] <= w[i]; #A[i, j]: x[i, j] = j @ {w[j]}; };",
        "Forall(i in [1..3]) { Forall(j in [1..3], i <> j) {"
        " If (w[i] < j) Then { x[i, j] = 1; } Else { b[j]; }; }; };",
        "Forall(i in [1..3]) { If (b[i]) Then { Forall(j in [1..i]) { x[i, j] > 1; }; }; };",
        "#A: Forall(i in [1..3]) { #B[i]: Forall(j in [1..3]) { x[i, j] <> i @ {j}; };"
        " AllDifferent(x[i]); };",
        "Forall(i in [1..3]) { [x[i, j] Mod i = 0 | j in [1..2]];"
        " Exists(j in [1, i..3]) { x[j, i] = 2 Xor b[j]; }; };",
        "Forall(i in [1..3]) { Count(x[i], i) < 2; b; };"
        " Maximize Sum([w[i] * x[i, j] | i in [1..3], j in [1..i]]);",
        "Forall(i in [1..3]) { If (b[i]) Then { Forall(v in x[i]) { v > 1; }; }; };",
        "Forall(i in [1..3]) { If (b[i]) Then { Forall(p in [[i, 1], [2, i]]) { x[p[1], p[2]] > 1; }; }; };",
    ],
    ids=range(8),
)
def test_simply(body, monkeypatch):
    text = f"Data int w[3] = [2, 0, 3]; Variables IntVar x[3, 3] :: [0..3]; BoolVar b[3]; Constraints {body}"
    assert meaning(lambda: read(text.encode(), format="simply"), monkeypatch, False)[0] != "invalid_input"
    agree(lambda: read(text.encode(), format="simply"), monkeypatch)


def test_the_constraints_of_one_line_of_python(monkeypatch):
    plan = Builder()
    x, s = plan.variables("x", (4, 4), range(4)), plan.variables("s", [list("abcd"), 4], KINDS)
    loose = [plan.variable(f"y{i}", range(i + 2)) for i in range(4)]
    load = builder.total(cell for row in x for cell in row)
    for i in range(4):
        for j, kind in enumerate(KINDS):
            plan.prefer(builder.count(s[:, i], kind) >= j, weight=0.5 * i, per_unit=True, group="cover")
            plan.require((x[i][j] + i * loose[j] <= 3) | (s[i][j] == kind), f"rule {i}")
            plan.prefer(sum(x[i][: j + 1]) == load - 20 if j else x[i][j] // (i + 1) > 0, weight=x[j][i])
    assert agree(plan.model, monkeypatch)


@pytest.mark.parametrize(
    "expr",
    [
        "[a, b][i % 2][y] >= 2",
        "circuit([a, b][i % 2]) or a[1] == 1",
        "t[i % 4] == i and y >= 9",
        "i % 2 not in [y, 0] and y >= 9",
    ],
)
def test_labels_mean_the_same_in_bulk(expr, monkeypatch):
    tour = {"min": 1, "max": 2, "shape": [[1, 2]]}
    variables = {"a": tour, "b": tour, "y": [1, 2], "t": SECTIONS["variables"]["t"]}
    rule = {"for": "i in range(8)", "expr": expr, "weight": 1, "per_unit": True}
    assert agree(lambda: json_model(variables, rule), monkeypatch)


def test_a_matrix_stays_one_table_when_the_steps_of_a_first_try_run_out_in_it(monkeypatch):
    monkeypatch.setattr(rounds, "BULK_STEPS", 500)
    variables, data = {"x": {"min": 0, "max": 29, "shape": [30]}}, {"d": [list(range(30))] * 30}
    model = json_model(variables, data=data, minimize="sum(d[x[i]][x[i + 1]] for i in range(29))")
    assert pieces_of(model.penalties)[0].template.op is Op.LOOKUP


def test_a_range_past_63_bits_is_refused():
    rule = {"for": f"i in range({10**20}, {10**20 + 50_000})", "expr": "x or i > 0"}
    assert isinstance(refusal(json_model, {"x": "bool"}, rule), LimitError)


def test_an_error_in_a_late_round_is_that_round_s():
    family = {"for": "i in range(300) for j in range(300)", "expr": "x[i] + x[(i + j) // 598 * 300] <= 1"}
    error = refusal(json_model, {"x": {"values": "bool", "shape": [300]}}, family)
    assert (error.path, error.message) == ("constraints[0].expr", "the index 300 is outside 0..299")


def test_a_large_definition_is_expanded_where_it_is_used():
    variables = {"on": {"values": "bool", "shape": [150, 364, 32]}}
    definitions = {"works": "[[sum(day) for day in row] for row in on]"}
    runs = {"for": "p in range(150) for d in range(363)", "expr": "sum(works[p][d:d + 2]) <= 1"}
    model = json_model(variables, runs, definitions=definitions)
    assert [len(piece) for piece in pieces_of(model.constraints)] == [150 * 363]


def test_rounds_that_keep_parting_are_expanded_alone(monkeypatch):
    monkeypatch.setattr(
        expansion, "MOST_STEPS", 60_000
    )  # alone they take about 47,000, and together twice that
    monkeypatch.setattr(expansion, "_STEPS_A_BYTE", 0)
    monkeypatch.setattr(rounds, "BULK_STEPS", 0)
    rng = random.Random(0)
    data = {"able": [[rng.randrange(2) for _ in range(20)] for _ in range(300)]}
    rule = {"for": "i in range(300)", "expr": "any(x[j] for j in range(20) if able[i][j])"}
    model = json_model({"x": {"values": "bool", "shape": [20]}}, rule, data=data)
    assert len(model.constraints) == 300


def test_a_year_s_roster_is_a_few_batches():
    variables = {"on": {"values": "bool", "shape": [150, 364, 32]}}
    cover = {
        "name": "cover",
        "for": "d in range(364) for s in range(32)",
        "expr": "sum(on[:, d, s]) >= s % 3",
    }
    model = json_model(variables, cover)
    assert [len(piece) for piece in pieces_of(model.constraints)] == [364 * 32]
    assert model.groups["cover"][33] == model.constraints[33].name == "cover[1, 1]"


@pytest.mark.parametrize(
    "loops", ["i in range(10**5) for j in range(10**5)", "i in range(10**5) for j in range(i)"]
)
def test_too_many_rounds_are_refused_before_they_are_made(loops):
    assert isinstance(refusal(json_model, {"x": "bool"}, {"for": loops, "expr": "x or i < j"}), LimitError)


def test_batches_are_solved(monkeypatch):
    monkeypatch.setattr(rounds, "BULK_STEPS", 0)
    queens = {"for": "i in range(6) for j in range(i)", "expr": "q[i] != q[j] and abs(q[i] - q[j]) != i - j"}
    model = json_model(
        {"q": {"min": 0, "max": 5, "shape": [6]}}, queens, minimize="sum(i * q[i] for i in range(6))"
    )
    boards = [(1, 3, 5, 0, 2, 4), (2, 5, 1, 4, 0, 3), (3, 0, 4, 1, 5, 2), (4, 2, 0, 5, 3, 1)]
    assert solve(model).cost == min(sum(i * row for i, row in enumerate(board)) for board in boards)
