"""Constraints that add up and count: sum, count, nValues, cardinality, knapsack, binPacking and flow."""

from collections.abc import Sequence

from wcsp_core.errors import InputError
from wcsp_core.formats.xcsp.comparison import few_values
from wcsp_core.formats.xcsp.fields import Condition, Fields, comparison, same_length
from wcsp_core.formats.xcsp.operators import all_equal, member
from wcsp_core.formats.xcsp.relations import check_arity, tuples_of
from wcsp_core.formats.xcsp.space import Space, integer
from wcsp_core.model.expressions import Call, Expr, Op
from wcsp_core.model.terms import all_of, any_of, compare, count, minus, negation, times, total, weighted_sum


def scalar_product(coefficients: Sequence[Expr], terms: Sequence[Expr]) -> Expr:
    pairs = zip(coefficients, terms, strict=True)
    return weighted_sum((k, term) if isinstance(k, int) else (1, times(k, term)) for k, term in pairs)


def weighted(fields: Fields, terms: Sequence[Expr], tag: str) -> Expr:
    coefficients = fields.terms(tag)
    same_length(list=terms, **{tag: coefficients})
    return scalar_product(coefficients, terms)


def linear(fields: Fields) -> Expr:
    terms = fields.terms("list")
    return fields.condition()(weighted(fields, terms, "coeffs") if fields.has("coeffs") else total(terms))


def occurrences(fields: Fields) -> Expr:
    terms, values = fields.terms("list"), fields.values("values")
    fields.space.spend(len(terms) * len(values))
    hits = count(terms, values[0]) if len(values) == 1 else total(member(term, values) for term in terms)
    return fields.condition()(hits)


def n_values(fields: Fields) -> Expr:
    excepted = fields.integers("except") if fields.has("except") else []
    terms, meets = fields.terms("list"), fields.condition()
    if terms and not excepted:
        if (meets.operator, meets.operand) in (("gt", 1), ("ge", 2), ("ne", 1)):
            return negation(all_equal(terms))
        if (meets.operator, meets.operand) in (("le", 1), ("lt", 2), ("eq", 1)):
            return all_equal(terms)
    return meets(distinct_count(fields.space, terms, excepted))


def distinct_count(space: Space, terms: Sequence[Expr], excepted: Sequence[int] = ()) -> Expr:
    if few_values(space, terms):
        takers, skipped = space.by_value(terms), set(excepted)
        used = (value for value in takers if value not in skipped)
        return total(any_of(compare(terms[at], "==", value) for at in takers[value]) for value in used)
    space.spend(len(terms) * (len(terms) + len(excepted)))
    return total(negation(member(term, [*excepted, *terms[:at]])) for at, term in enumerate(terms))


def cardinality(fields: Fields) -> Expr:
    terms, values, counts = fields.terms("list"), fields.values("values"), fields.counts("occurs")
    same_length(values=values, occurs=counts)
    fields.space.spend(len(terms) * len(values))
    exact = [meets.operand for meets in counts if meets.operand is not None]
    if len(exact) == len(counts):
        rules = [counted(terms, values, exact)]
    else:
        rules = [meets(count(terms, value)) for value, meets in zip(values, counts, strict=True)]
    if fields.option("values", "closed", "false", "true") == "true":
        rules += [member(term, values) for term in terms]
    return all_of(rules)


def counted(terms: Sequence[Expr], values: Sequence[Expr], counts: Sequence[Expr]) -> Expr:
    if len({value for value in values if isinstance(value, int)}) == len(values):
        return Call(Op.CARDINALITY, (*terms, *counts), tuple(values))
    return all_of(
        compare(count(terms, value), "==", each) for value, each in zip(values, counts, strict=True)
    )


def knapsack(fields: Fields) -> Expr:
    terms = fields.terms("list")
    conditions = [fields.condition(part) for part in fields.node.all("condition")]
    if fields.has("limit"):
        is_condition = fields.text("limit").lstrip().startswith("(")
        conditions.insert(
            0, fields.condition("limit") if is_condition else comparison("le", fields.term("limit"))
        )
    if len(conditions) != 2:
        raise InputError("<knapsack> needs a condition on the weights and one on the profits")
    sums = [weighted(fields, terms, tag) for tag in ("weights", "profits")]
    return all_of(meets(amount) for meets, amount in zip(conditions, sums, strict=True))


def bin_packing(fields: Fields) -> Expr:
    bins, sizes = fields.terms("list"), fields.terms("sizes")
    same_length(list=bins, sizes=sizes)
    meets = fields.condition() if fields.has("condition") else None
    conditions = {} if meets else _bin_conditions(fields)
    if (whole := _packing(fields.space, bins, sizes, meets, conditions)) is not None:
        return whole
    takers = fields.space.by_value(bins)

    def packed(bin: int) -> list[Expr]:
        return [compare(bins[item], "==", bin) for item in takers.get(bin, ())]

    def load(bin: int) -> Expr:
        return scalar_product([sizes[item] for item in takers.get(bin, ())], packed(bin))

    if meets is None:
        return all_of(each(load(bin)) for bin, each in conditions.items())
    # The one condition speaks only of the bins that are used.
    return all_of(any_of([negation(any_of(packed(bin))), meets(load(bin))]) for bin in takers)


def _packing(
    space: Space,
    bins: list[Expr],
    sizes: list[Expr],
    meets: Condition | None,
    conditions: dict[int, Condition],
) -> Expr | None:
    """If all sizes are numbers, and each bin that can be used has a capacity."""
    if not bins or not all(isinstance(size, int) and size >= 0 for size in sizes):
        return None
    low, high = space.intervals[Call(Op.MIN, tuple(bins))][0], space.intervals[Call(Op.MAX, tuple(bins))][1]
    if (
        meets
        and meets.operand is not None
        and space.intervals[meets.operand][0] >= 0
        and high - low <= space.size(bins)
    ):
        space.spend(high - low)
        conditions = dict.fromkeys(range(low, high + 1), meets)
    rooms = [
        each.operand for each in conditions.values() if each.operator == "le" and each.operand is not None
    ]
    if len(rooms) < len(conditions) or low not in conditions or high not in conditions:
        return None
    first = min(conditions)
    return Call(
        Op.BIN_PACKING, (*(minus(bin, first) if first else bin for bin in bins), *rooms), tuple(sizes)
    )


def _bin_conditions(fields: Fields) -> dict[int, Condition]:
    if fields.has("conditions"):
        return dict(enumerate(fields.conditions("conditions"), fields.start("conditions")))
    tag, operator = ("loads", "eq") if fields.has("loads") else ("limits", "le")
    return {bin: comparison(operator, term) for bin, term in enumerate(fields.terms(tag), fields.start(tag))}


def flow(fields: Fields) -> Expr:
    """What leaves a node, less what enters it, is its balance."""
    amounts, balances, arcs = fields.terms("list"), fields.terms("balance"), tuples_of(fields.text("arcs"))
    same_length(list=amounts, arcs=arcs)
    nodes = [integer(word) for arc in arcs for word in arc]
    first = 0 if max(nodes, default=0) < len(balances) else 1  # files number the nodes both ways
    sides: list[list[tuple[int, Expr]]] = [[] for _ in balances]
    for amount, arc in zip(amounts, arcs, strict=True):
        check_arity(arc, 2)
        for sign, node in zip((1, -1), map(integer, arc), strict=True):
            if not 0 <= node - first < len(balances):
                raise InputError(f"the node {node} has no balance")
            sides[node - first].append((sign, amount))
    rules = [
        compare(weighted_sum(side), "==", balance) for side, balance in zip(sides, balances, strict=True)
    ]
    if fields.has("weights"):
        rules.append(fields.condition()(weighted(fields, amounts, "weights")))
    return all_of(rules)
