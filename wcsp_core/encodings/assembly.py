"""From a finished Circuit to a Formula, without its constants and unused variables."""

from dataclasses import replace

import numpy as np

from wcsp_core.arrays import HARD, Ints, Longs, Ragged, starts_of
from wcsp_core.encodings.circuit import FALSE, TRUE, Circuit
from wcsp_core.encodings.codebook import Codebook
from wcsp_core.encodings.formula import Formula
from wcsp_core.errors import LimitError
from wcsp_core.model.boolean import Clauses, Rows
from wcsp_core.network.tidy import join_rows, tidy


def assemble(circuit: Circuit, codebook: Codebook) -> Formula:
    circuit.close()
    literals = Ragged.join(_without_constants(part, circuit) for part in circuit.clause_parts)
    clauses = Clauses(literals, np.full(len(literals), HARD))
    circuit.check()
    clauses, rows = tidy(clauses, join_rows(Rows(), *circuit.row_parts), circuit.size)
    circuit.check()
    cost_literals, cost_weights = _objective(circuit)
    circuit.check()

    used = np.zeros(circuit.size + 1, bool)
    for items in (clauses.literals.items, rows.literals.items, cost_literals, codebook.literals):
        used[np.abs(items)] = True
    facts = np.array(sorted(circuit.facts), np.int32)
    facts = facts[used[np.abs(facts)]]
    literals = Ragged.join([clauses.literals, Ragged(np.arange(len(facts) + 1), facts)])
    circuit.check()
    numbers = np.cumsum(used, dtype=np.int32)
    numbers = np.concatenate((numbers, -numbers[:0:-1]))  # a negative literal counts from the end
    codebook = codebook.renumbered(numbers)
    return Formula(
        int(used.sum()),
        Ragged(literals.starts, numbers[literals.items]),
        replace(rows, literals=Ragged(rows.literals.starts, numbers[rows.literals.items])),
        numbers[cost_literals],
        cost_weights,
        circuit.constant,
        codebook.restore,
        codebook.reduce,
    )


def _without_constants(clauses: Ragged, circuit: Circuit) -> Ragged:
    circuit.check()
    if not (np.abs(clauses.items) == TRUE).any():
        return clauses
    owners, needed = clauses.owners, np.ones(len(clauses), bool)
    needed[owners[clauses.items == TRUE]] = False
    kept = needed[owners] & (clauses.items != FALSE)
    return Ragged(starts_of(np.bincount(owners[kept], minlength=len(clauses))[needed]), clauses.items[kept])


def _objective(circuit: Circuit) -> tuple[Ints, Longs]:
    literals, weights = (np.concatenate(parts) for parts in zip(*circuit.cost_parts, strict=True))
    if not circuit.costs:
        return literals, weights
    twice = np.isin(np.abs(literals), list(circuit.costs))
    for weight, literal in zip(weights[twice].tolist(), literals[twice].tolist(), strict=True):
        circuit.pay(weight, literal)
    costs = {v if weight > 0 else -v: abs(weight) for v, weight in circuit.costs.items() if weight}
    if max(costs.values(), default=0) >= HARD:
        raise LimitError("the costs can add up to more than 63 bits")
    circuit.constant += sum(weight for weight in circuit.costs.values() if weight < 0)
    return (
        np.concatenate((literals[~twice], np.array(list(costs), np.int32))),
        np.concatenate((weights[~twice], np.array(list(costs.values()), np.int64))),
    )
