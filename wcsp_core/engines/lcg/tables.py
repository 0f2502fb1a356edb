"""Posts tables and automata: as clauses while their diagrams are narrow, and as propagators beyond.

Each function takes all the constraints that share a relation, as a row of terms each.
"""

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import Flags, Longs
from wcsp_core.engines.lcg.assembly import Assembly, Lists, Sums
from wcsp_core.engines.lcg.diagrams import Diagram, diagram_of_automaton, diagram_of_tuples
from wcsp_core.engines.lcg.propagation import MDD
from wcsp_core.engines.lcg.trail import END
from wcsp_core.flat.model import ANY, Automaton, Relation


def post_table(out: Assembly, relation: Relation, terms: Longs, enforcement: Longs, numeric: Flags) -> None:
    """The values of a `numeric` column matter to no other constraint, so its bounds will do."""
    tuples = relation.tuples
    possible = (out.lower(terms).min(0) <= tuples) & (tuples <= out.upper(terms).max(0))
    tuples = tuples[(possible | (tuples == ANY)).all(1)]
    if not relation.allowed:
        rows, columns = np.nonzero(tuples != ANY)
        differs = out.equals(terms[:, columns], tuples[rows, columns]) ^ out.flip
        out.disjunctions([np.repeat(enforcement[:, None] ^ out.flip, len(tuples), 1)], rows, differs)
        return
    if not tuples.size:
        out.clauses(enforcement[: 0 if len(tuples) else None] ^ out.flip)
        return
    exact = (tuples != ANY).all(0)
    for column in np.flatnonzero(exact):
        _restrict(out, terms[:, column], np.unique(tuples[:, column]), enforcement)
    by_bounds = bool((numeric & exact).any())
    if by_bounds:
        order = np.argsort(np.arange(len(exact)) == np.flatnonzero(numeric & exact)[-1], kind="stable")
        tuples, terms = tuples[:, order], terms[:, order]
    if len(exact) == 2 and exact.all():
        _supports(out, np.unique(tuples, axis=0), terms, enforcement, by_bounds)
    elif len(exact) > 1:
        _post_diagram(out, diagram_of_tuples(tuples), terms, enforcement, by_bounds)


def post_regular(out: Assembly, automaton: Automaton, terms: Longs, enforcement: Longs) -> None:
    if not terms.size:
        out.clauses(enforcement[: 0 if automaton.accepting[0] else None] ^ out.flip)
        return
    values = automaton.transitions[:, 1]
    moves = automaton.transitions[(out.lower(terms).min() <= values) & (values <= out.upper(terms).max())]
    if len(moves):
        _restrict(out, terms.ravel(), np.unique(moves[:, 1]), np.repeat(enforcement, terms.shape[1]))
    diagram = diagram_of_automaton(automaton._replace(transitions=moves), terms.shape[1])
    _post_diagram(out, diagram, terms, enforcement, False)


def _restrict(out: Assembly, terms: Longs, values: Longs, enforcement: Longs) -> None:
    """Holes that a domain has already are stated again, unless it has just as many values."""
    loose = (
        (out.sizes(terms) != len(values)) | (out.lower(terms) != values[0]) | (out.upper(terms) != values[-1])
    )
    for place in np.flatnonzero(~loose & (len(values) <= values[-1] - values[0])):
        loose[place] = not np.array_equal(out.domain(int(terms[place])), values)
    if loose.any():
        out.within(terms[loose], values, enforcement[loose])


def _supports(out: Assembly, pairs: Longs, terms: Longs, enforcement: Longs, by_bounds: bool) -> None:
    (xs, x), (ys, y) = (np.unique(column, return_inverse=True) for column in pairs.T)
    off, first, second = enforcement[:, None] ^ out.flip, out.equals(terms[:, :1], xs), terms[:, 1:]
    if len(xs) == len(pairs):
        always = enforcement == out.true
        sums = np.hstack([first - 1, second + ys[0]])[always]
        for sign in (1, -1):
            weights = np.tile(sign * np.append(pairs[:, 1] - ys[0], -1), len(sums))
            lists = Lists(np.full(len(sums), len(xs) + 1), sums.ravel())
            out.implied.append(Sums(lists, weights, np.zeros(len(sums), np.int64)))
    if by_bounds and len(xs) == len(pairs):
        out.clauses(off, first ^ out.flip, second + pairs[:, 1])
        out.clauses(off, first ^ out.flip, out.at_most(second, pairs[:, 1]))
        out.disjunctions([off, out.at_most(second, ys - 1), second + ys + 1], y, first)
        return
    second = out.equals(second, ys)
    missing = len(xs) * len(ys) - len(pairs)
    if missing <= max(len(xs), len(ys)):
        forbidden = np.ones((len(xs), len(ys)), np.bool_)
        forbidden[x, y] = False
        x, y = np.nonzero(forbidden)
        out.clauses(off, first[:, x] ^ out.flip, second[:, y] ^ out.flip)
    else:
        out.disjunctions([off, first ^ out.flip], x, second[:, y])
        out.disjunctions([off, second ^ out.flip], y, first[:, x])


def _post_diagram(
    out: Assembly, diagram: Diagram | None, terms: Longs, enforcement: Longs, by_bounds: bool
) -> None:
    """With `by_bounds`, the last term gets no literals of equality."""
    if diagram is None:
        out.clauses(enforcement ^ out.flip)
        return
    layer, values = diagram.layer_of, diagram.values
    bounded = (layer == terms.shape[1] - 1) & by_bounds
    named = (values != ANY) & ~bounded
    labels = np.full((len(terms), len(values)), END)
    labels[:, named] = out.equals(terms[:, layer[named]], values[named])
    # The edges between two nodes share a Boolean, as long as it can imply a clause of their labels.
    apart = np.where(named, 0, np.arange(len(values)) + 1)[diagram.label]
    arcs = np.unique(diagram.tail * diagram.nodes + diagram.head, return_inverse=True)[1]
    _, firsts, bundle = np.unique(arcs * (len(values) + 1) + apart, return_index=True, return_inverse=True)
    widest = np.bincount(layer[diagram.label[firsts]]).max()
    crowded = out.count + len(terms) * (len(firsts) + diagram.nodes) > tuning.LCG_MOST_DIAGRAM_BOOLEANS
    if widest <= tuning.LCG_WIDEST_CLAUSAL_LAYER and not crowded:
        _encode(out, diagram, terms[:, layer], labels, enforcement[:, None], firsts, bundle, bounded)
        return
    place = np.full(len(terms), sum(map(len, out.diagrams)))
    out.diagrams.append(diagram.packed())
    out.scratch = max(out.scratch, 2 * diagram.nodes + len(values))
    last = terms[:, terms.shape[1] - by_bounds :]
    out.post(MDD, [place, terms, labels], [labels[:, named] ^ out.flip, last, out.negated(last)], enforcement)


def _encode(
    out: Assembly,
    diagram: Diagram,
    terms: Longs,
    labels: Longs,
    enforcement: Longs,
    firsts: Longs,
    bundle: Longs,
    bounded: Flags,
) -> None:
    """Unit propagation on these clauses removes every value without a path (Abío et al. 2016)."""
    flip, count, values = out.flip, len(terms), diagram.values
    tail, head, label = diagram.tail[firsts], diagram.head[firsts], diagram.label[firsts]
    nodes = np.hstack([enforcement, out.booleans((count, diagram.nodes - 2)), enforcement])
    only_out, only_in = np.bincount(tail)[tail] == 1, np.bincount(head)[head] == 1
    taken = np.where(only_out, nodes[:, tail], nodes[:, head])
    taken[:, ~only_out & ~only_in] = out.booleans((count, np.count_nonzero(~only_out & ~only_in)))
    out.clauses(taken[:, ~only_out] ^ flip, nodes[:, tail[~only_out]])
    out.clauses(taken ^ flip, nodes[:, head])
    out.disjunctions([nodes[:, :-1] ^ flip], tail, taken)
    out.disjunctions([nodes[:, 1:] ^ flip], head - 1, taken)
    wild = values == ANY
    out.disjunctions([taken ^ flip], bundle, np.where(wild | bounded, out.true, labels)[:, diagram.label])
    exact = bounded[label]
    at_least = terms[:, label[exact]] + values[label[exact]]
    out.clauses(taken[:, exact] ^ flip, at_least)
    out.clauses(taken[:, exact] ^ flip, out.negated(at_least))
    # A label needs an edge, or else an edge of its layer that takes any value.
    denied, above = labels ^ flip, np.full_like(labels, out.false)
    used = wild & (np.bincount(diagram.label, minlength=len(values)) > 0)
    denied[:, wild] = out.true
    denied[:, used] = out.booleans((count, np.count_nonzero(used)))
    above[:, ~wild] = denied[:, diagram.label_starts[1:][diagram.layer_of[~wild]] - 1] ^ flip
    at_least = terms[:, bounded & ~wild] + values[bounded & ~wild]
    denied[:, bounded & ~wild], above[:, bounded & ~wild] = at_least ^ flip, at_least + 1
    out.disjunctions([enforcement ^ flip, denied, above], diagram.label, taken[:, bundle])


def post_all_different(
    out: Assembly, terms: Longs, enforcement: Longs, values: Longs, complete: bool
) -> None:
    """No two terms of a row take the same one of these values. If `complete`, each value is taken."""
    takers = out.equals(terms[:, None, :], values[:, None])
    lists = Lists(np.full(len(terms) * len(values), terms.shape[1]), takers.ravel())
    out.at_most_one(lists, np.repeat(enforcement, len(values)))
    if complete:
        out.enforced_clauses(lists, np.repeat(enforcement, len(values)))
