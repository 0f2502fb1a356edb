from collections import Counter
from functools import cache
from itertools import combinations, product

import pytest

from tests.formats.reference import meaning
from tests.support.fuzzing import ROUNDS, fuzz
from wcsp_core import InputError, LimitError, UnsupportedError, read

TOP = 1000


def gap(count, low, high):
    return max(0, low - count, count - high)


def hamming(word, language):
    return min(
        sum(x != y for x, y in zip(word, other, strict=True)) for other in language if len(other) == len(word)
    )


@cache
def edits(left, right):
    if not left or not right:
        return len(left) + len(right)
    kept = edits(left[1:], right[1:]) + (left[0] != right[0])
    return min(kept, edits(left[1:], right) + 1, edits(left, right[1:]) + 1)


def is_tree(parents):
    def root(node):
        for _ in parents:
            node = parents[node]
        return node

    return len({root(node) for node in range(len(parents))}) == 1


def surpluses(x):
    return [x[:2].count(value) - x[2:].count(value) for value in range(3)]


def hard(holds):
    return 0 if holds else TOP


BOUNDS = [(0, 2, 3), (1, 0, 1)]
ZERO_ONES = [(0, 1) * count for count in range(5)]
ALTERNATING = "2 1 0 1 0 2  0 0 1  1 1 0"
BRACKETS = {(0, 1, 0, 1): 4 + 2 * 1 + 6, (0, 0, 1, 1): 2 + 3 + 1 + 6}


def in_bounds(x, measure):
    return sum(measure(gap(x.count(value), low, high)) for value, low, high in BOUNDS)


# The parameters in a .wcsp file, those in a .cfn file if it can state them, and the cost.
CASES = [
    ("salldiff var 7", "metric: var cost: 7", lambda x: 7 * (4 - len(set(x)))),
    ("salldiffdp var 7", "var 7", lambda x: 7 * (4 - len(set(x)))),
    ("salldiff dec 7", "cost: 7 metric: dec", lambda x: 7 * sum(a == b for a, b in combinations(x, 2))),
    ("walldiff hard 7", "metric: hard cost: 7", lambda x: 7 * sum(n > 1 for n in Counter(x).values())),
    ("walldifferent quad 7", None, lambda x: 7 * sum((n - 1) ** 2 for n in Counter(x).values())),
    ("alldiff 1 0 0", "exceptedvalues: [0] deltacosts: []", lambda x: hard(x.count(1) < 2 > x.count(2))),
    (
        "alldiff 1 0 2 0 2 1 5",
        "exceptedvalues: [0] deltacosts: [[0 2] [1 5]]",
        lambda x: hard(x.count(1) < 2 > x.count(2)) or 2 * (4 - x.count(0)) + 5 * (1 - x.count(1)),
    ),
    (
        "gcc 2 0 2 3 1 0 1 2 0 3 2 4",
        "bounds: [[0 2 3][1 0 1]] deltaCosts: [[0 3] [2 4]]",
        lambda x: hard(not in_bounds(x, abs)) or 3 * (x.count(0) - 2) + 4 * x.count(2),
    ),
    ("gcc 2 0 2 3 1 0 1 0", "bounds: [[0 2 3][1 0 1]] deltacosts: []", lambda x: hard(not in_bounds(x, abs))),
    (
        "sgcc dec 7 2 0 2 3 1 0 1",
        "metric: dec cost: 7 bounds: [[0 2 3][1 0 1]]",
        lambda x: 7 * in_bounds(x, abs),
    ),
    ("sgccdp var 7 2 0 2 3 1 0 1", None, lambda x: 7 * in_bounds(x, abs)),
    (
        "sgcc var 7 2 0 2 3 1 0 1",
        None,
        lambda x: 7 * hamming(x, [y for y in product(range(3), repeat=4) if not in_bounds(y, abs)]),
    ),
    (f"sgcc var {TOP} 2 0 2 3 1 0 1", None, lambda x: hard(not in_bounds(x, abs))),
    (f"sgcc wdec 7 1 0 2 3 5 {TOP}", f"wdec 7 [[0 2 3 5 {TOP}]]", lambda x: (10, 5, 0, 0, TOP)[x.count(0)]),
    ("wgcc quad 7 2 0 2 3 1 0 1", "quad 7 [[0 2 3][1 0 1]]", lambda x: 7 * in_bounds(x, lambda n: n * n)),
    (
        "ssame 7 2 2 4 1 3 2",
        "cost: 7 vars1: [v4 v1] vars2: [3 2]",
        lambda x: 7 * sum(map(abs, surpluses(x))) // 2,
    ),
    ("wsame quad 7", "metric: quad cost: 7", lambda x: 7 * sum(n * n for n in surpluses(x))),
    (
        "wsamegcc lin 7 2 0 2 3 1 0 1",
        "lin 7 [[0 2 3][1 0 1]]",
        lambda x: 7 * (sum(map(abs, surpluses(x))) + in_bounds(x[:2], abs) + in_bounds(x[2:], abs)),
    ),
    (
        "samong var 7 2 2 2 0 2",
        "metric: var cost: 7 min: 2 max: 2 values: [0 2]",
        lambda x: 7 * abs(2 - x.count(1)),
    ),
    (
        "wamong hard 7 1 0 1 2",
        "metric: hard cost: 7 values: [0] min: 1 max: 2",
        lambda x: 7 * (not 1 <= x.count(0) <= 2),
    ),
    ("wvaramong hard 7 1 1", "metric: hard cost: 7 values: [1]", lambda x: 7 * (x[:3].count(1) != x[3])),
    ("wsum quad 7 < 4", 'metric: quad cost: 7 comparator: "<" to: 4', lambda x: 7 * gap(sum(x), 0, 3) ** 2),
    ("wsum lin 7 != 4", None, lambda x: 7 * (sum(x) == 4)),
    ("wvarsum lin 7 >", "metric: lin cost: 7 comparator: >", lambda x: 7 * gap(sum(x[:3]), x[3] + 1, 9)),
    ("woverlap lin 7 == 2", "lin 7 == 2", lambda x: 7 * (2 - (x[0] == x[2] != 0) - (x[1] == x[3] != 0))),
    ("wdiverse 3 0 1 2 0", "distance: 3 values: [0 1 2 0]", lambda x: hard(hamming(x, [(0, 1, 2, 0)]) >= 3)),
    (
        "clique 1 1 0 2 1 2 0 1 1",
        "rhs: 1 values: [[0][1 2][][1]]",
        lambda x: hard((x[0] == 0) + (x[1] > 0) + (x[3] == 1) < 2),
    ),
    ("knapsackp 2 1 0 3 2 1 -1 2 2 0 0", None, lambda x: hard(3 * (x[0] == 0) + (0, -1, 2)[x[1]] >= 2)),
    (
        "knapsackv -1 2 4 0 -1 2 1 -1",
        "capacity: -1 weightedvalues: [[v4 0 -1][2 1 -1]]",
        lambda x: hard((x[0], x[3]) != (0, 1)),
    ),
    (
        f"max 3 3 4 0 9 1 1 {TOP} 3 2 5",
        "defaultcost: 3 tuples: [[v4 0 9][1 1 inf][3 2 5]]",
        lambda x: max(3, 9 * (x[0] == 0), TOP * (x[1] == 1), 5 * (x[2] == 2)),
    ),
    ("MST", "", lambda x: hard(is_tree(x))),
    (
        f"sregular var 7 {ALTERNATING}",
        "metric: var cost: 7 nb_states: 2 starts: [0] ends: [0] transitions: [[0 0 1][1 1 0]]",
        lambda x: 7 * hamming(x, ZERO_ONES),
    ),
    (f"sregular edit 7 {ALTERNATING}", None, lambda x: 7 * min(edits(x, word) for word in ZERO_ONES)),
    (
        f"sregulardp var {TOP} 2 2 0 1 2 0 1 2 0 0 1 1 1 0",
        None,
        lambda x: hard(x in [(0, 1, 0, 1), (1, 0, 1, 0)]),
    ),
    (
        "wregular 2 1 0 1 2 0 0 1 2 3  0 0 0 3  0 1 1 4  1 1 1 5",
        "nb_states: 2 starts: [[0 1]] ends: [[0 0][1 2]] transitions: [[0 0 0 3][0 1 1 4][1 1 1 5]]",
        lambda x: (
            1 + 3 * x.count(0) + 5 * x.count(1) + (1 in x) if max(x) < 2 and list(x) == sorted(x) else TOP
        ),
    ),
    (
        "wregular 2 2 0 0 1 2 2 0 0 1 0 4  0 0 0 3  0 1 0 0  1 0 1 0  1 2 1 1",
        None,
        lambda x: min(TOP * (2 in x) + 3 * x.count(0), 2 + TOP * (1 in x) + x.count(2)),
    ),
    (
        "sgrammar var 7 4 2 0 6  1 0 0 0  1 0 1 2  1 0 1 3  1 2 0 3  0 1 0  0 3 1",
        "var 7 4 2 0 terminals: [[1 0][3 1]] non_terminals: [[0 0 0][0 1 2][0 1 3][2 0 3]]",
        lambda x: 7 * hamming(x, BRACKETS),
    ),
    (
        "sgrammardp weight 7 4 2 0 6  3 0 0 0 4  3 0 1 2 2  3 0 1 3 1  3 2 0 3 3  2 1 0 1  2 3 1 2",
        "weight 7 4 2 0 [[1 0 1][3 1 2]] [[0 0 0 4][0 1 2 2][0 1 3 1][2 0 3 3]]",
        lambda x: BRACKETS.get(x, TOP),
    ),
]
BOOLEAN_CASES = [
    (
        "knapsack 2 3 -2 1 1",
        "capacity: 2 weights: [3 -2 1 1]",
        lambda x: hard(3 * x[0] - 2 * x[1] + x[2] + x[3] >= 2),
    ),
    ("knapsackc 2 1 1 1 1 1 2 4 1 1 0", None, lambda x: hard(sum(x) >= 2 and x[:2] != (1, 0))),
]
BINARY_CASES = [
    (">= 1 2", "1 2", lambda x: (TOP, TOP, 2, 1, 0, 0, 0)[x[0] - x[1] + 3]),
    ("> 0 0", "0 0", lambda x: hard(x[0] > x[1])),
    ("<= -1 1", "-1 1", lambda x: (0, 0, 0, 1, TOP, TOP, TOP)[x[0] - x[1] + 3]),
    ("< 1 9", "1 9", lambda x: max(0, x[0] - x[1])),
    ("= 1 1", "1 1", lambda x: (TOP, TOP, TOP, 1, 0, 1, TOP)[x[0] - x[1] + 3]),
    ("disj 1 2 7", "1 2 7", lambda x: 7 * (not (x[0] >= x[1] + 2 or x[1] >= x[0] + 1))),
    (
        "sdisj 1 2 2 3 5 7",
        "1 2 2 3 5 7",
        lambda x: hard(x[0] <= 2 and (x[0] == 2 or x[1] > x[0])) + 5 * (x[0] == 2) + 7 * (x[1] == 3),
    ),
]
SHAPED = [
    (*case, size, scope)
    for cases, size, scope in (
        (CASES, 3, (4, 1, 3, 2)),
        (BOOLEAN_CASES, 2, (4, 1, 3, 2)),
        (BINARY_CASES, 4, (2, 1)),
    )
    for case in cases
]


def wcsp(function, size=3, scope=(4, 1, 3, 2), tables=()):
    """Variable 0 is in no scope, so that a variable's index differs from its position."""
    head = f"p {len(scope) + 1} {size} {1 + len(tables)} {TOP}\n1 {f'{size} ' * len(scope)}\n"
    return "\n".join([f"{head}{len(scope)} {' '.join(map(str, scope))} -1 {function}", *tables, ""]).encode()


def cfn(keyword, parameters, size=3, scope=(4, 1, 3, 2), bound=f"<{TOP}", others=""):
    variables = " ".join(f"v{index}: {size if index else 1}" for index in range(len(scope) + 1))
    return f"""{{problem: {{name: p mustbe: "{bound}"}} variables: {{{variables}}}
functions: {{{others} f: {{scope: {list(scope)} type: "{keyword}" params: {{{parameters}}}}}}}}}""".encode()


@pytest.mark.parametrize(
    ("function", "parameters", "cost", "size", "scope"), SHAPED, ids=[case[0] for case in SHAPED]
)
def test_each_function_costs_what_its_definition_says(function, parameters, cost, size, scope):
    costs = {x: cost(tuple(x[at] for at in scope)) for x in product([0], *[range(size)] * len(scope))}
    expected = {x: each for x, each in costs.items() if each < TOP}
    assert len(set(costs.values())) > 1
    assert meaning(read(wcsp(function, size, scope), format="wcsp")) == expected
    if parameters is not None:
        assert meaning(read(cfn(function.split()[0], parameters, size, scope), format="cfn")) == expected


def test_a_weight_that_reaches_the_bound_forbids_only_if_nothing_pays_it_back():
    plain = read(cfn("salldiff", "var 5.5", 2, (1, 2), "<5.0"))
    assert (len(plain.constraints), len(plain.penalties), len(meaning(plain))) == (1, 0, 2)
    rewarded = read(cfn("salldiff", "var 5.5", 2, (1, 2), "<5.0", "g: {scope: [1] costs: [0 -1]}"))
    assert meaning(rewarded) == {(0, 0, 1): 0, (0, 1, 0): -1, (0, 1, 1): 4.5}


def test_a_file_that_maximises_has_negative_weights():
    assert meaning(read(cfn("salldiff", "var -0.5", 2, (1, 2), ">-9.0")))[0, 1, 1] == -0.5
    with pytest.raises(InputError, match="0 or less"):
        read(cfn("salldiff", "var 0.5", 2, (1, 2), ">-9.0"))


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        (wcsp("wcsp 3 5 0 0"), UnsupportedError, "'wcsp'"),
        (wcsp("salldiff edit 1"), UnsupportedError, "'edit'"),
        (wcsp("sgcc var 1 2 0 1 1"), InputError, "the file ends"),
        (wcsp("max 1 1 0 0 5"), InputError, "'x0' is not in the scope"),
        (wcsp("knapsack 1 1 1 1 1"), InputError, "two values"),
        (wcsp("disj 1 1 1"), InputError, "2 variables"),
        (wcsp("walldiff lin 1", 10**7), LimitError, "expands"),
        (b"\n" + cfn("wsum", "metric: lin cost: 1 to: 4"), InputError, "comparator"),
        (b"\n" + cfn("salldiff", "metric: var cost: 1 colour: red"), InputError, "too many"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_function_is_refused_with_its_cause_and_line(text, kind, words):
    with pytest.raises(kind) as refusal:
        read(text)
    assert words in str(refusal.value) and refusal.value.line == 3


def test_a_damaged_function_gives_a_model_or_an_input_error():
    accepted = 0
    for function, parameters, _, size, scope in SHAPED:
        accepted += fuzz(wcsp(function, size, scope), "wcsp", rounds=ROUNDS // 10)
        if parameters is not None:
            accepted += fuzz(cfn(function.split()[0], parameters, size, scope), "cfn", rounds=ROUNDS // 20)
    assert accepted
