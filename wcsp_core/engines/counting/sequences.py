"""Finds the sequences whose values a model spaces and counts, and builds the automaton of their rules."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import HARD, Flags, Longs
from wcsp_core.model.evaluate import evaluate
from wcsp_core.model.expressions import Call, Expr, Op, SeqCard, variables_in
from wcsp_core.model.model import Model

DEAD = -1


class Sequence(NamedTuple):
    variables: tuple[int, ...]
    rules: list[Call]
    """Each `at_most_seq_card` has one condition on each variable."""


def sequences_in(model: Model) -> list[Sequence]:
    """Those with several rules, since propagation already does all that one rule allows."""
    found = defaultdict[tuple[int, ...], list[Call]](list)
    hard = (each.expr for each in model.constraints if each.weight == HARD)
    for rule in (expr for expr in hard if isinstance(expr, Call) and expr.op is Op.AT_MOST_SEQ_CARD):
        scopes = [variables_in([condition]) for condition in rule.args]
        if scopes and all(len(scope) == 1 for scope in scopes):
            found[tuple(scope.pop() for scope in scopes)].append(rule)
    sizes = model.variables.sizes
    return [
        Sequence(variables, rules)
        for variables, rules in found.items()
        if len(rules) > 1 and sizes[list(variables)].max() <= tuning.COUNTING_MOST_VALUES
    ]


def letters_of(model: Model, sequence: Sequence) -> Flags:
    """The distinct ways in which one position can meet the conditions: a row a way, a column a rule."""
    conditions: list[Expr] = [condition for rule in sequence.rules for condition in rule.args]
    domains = {variable: model.variables.domain(variable).numbers for variable in sequence.variables}
    numbers, rows = [0] * len(model.variables), []
    for index in range(max(map(len, domains.values()))):
        for variable, domain in domains.items():
            numbers[variable] = domain[min(index, len(domain) - 1)]
        truths = np.array([bool(value) for value in evaluate(conditions, numbers)])
        rows.append(truths.reshape(len(sequence.rules), -1).T)
    return np.unique(np.concatenate(rows), axis=0)


def automaton_of(letters: Flags, rules: list[SeqCard], length: int) -> Longs:
    """By state and letter: the next state, or DEAD. It starts in state 0. The tightest rules go in first."""
    moves, kept = np.zeros((1, len(letters)), np.int64), list[int]()
    binding = [at for at, rule in enumerate(rules) if 0 <= rule.most < rule.window <= min(length, 62)]
    for at in sorted(binding, key=lambda at: -rules[at].total * rules[at].window / (rules[at].most + 0.01)):
        implied = any(
            rules[at].most >= rules[other].most
            and rules[at].window <= rules[other].window
            and (letters[:, at] <= letters[:, other]).all()
            for other in kept
        )
        if not implied and (product := _with_window(moves, letters[:, at], rules[at])) is not None:
            moves = product
            kept.append(at)
    return moves


def _with_window(moves: Longs, meets: Flags, rule: SeqCard) -> Longs | None:
    """A state also remembers, as bits, which of the last positions met the rule's condition."""
    states, numbers, rows = [(0, 0)], {(0, 0): 0}, []
    for state, history in states:
        row = []
        for target, met in zip(moves[state].tolist(), meets.tolist(), strict=True):
            window = 2 * history + met
            if target == DEAD or window.bit_count() > rule.most:
                row.append(DEAD)
                continue
            following = target, window % (1 << rule.window - 1)
            if following not in numbers:
                numbers[following] = len(states)
                states.append(following)
            row.append(numbers[following])
        rows.append(row)
        if len(states) * len(meets) > tuning.COUNTING_MOST_MOVES:
            return None
    return np.array(rows, np.int64)
