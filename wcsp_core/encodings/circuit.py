"""A formula under construction, whose gates are defined only in the polarities that are used.

Every literal has a meaning, and giving each its meaning satisfies all definitions. A definition adds the
clauses that make one literal imply its meaning. It runs when that literal first appears in a clause or a
row, which gives Plaisted and Greenbaum's encoding with no pass for polarities and no recursion.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from wcsp_core.arrays import HARD, Ints, Longs, Ragged, no_ints, no_longs, starts_of
from wcsp_core.encodings.adders import positive_terms, reaches
from wcsp_core.limits import MOST_BOOLEANS, MOST_LITERALS, require
from wcsp_core.model.boolean import NO_UPPER, Rows
from wcsp_core.running.stop import Stop

TRUE, FALSE = 1, -1

Term = tuple[int, int]
"""A coefficient and a literal."""
Definition = Callable[[int, int], None]
"""Takes a literal and a guard, and makes the guard imply what the literal means."""

OBJECT_WORK = 25
"""A gate, a term or an integer takes as much time and memory as this many literals."""
_WORK_A_CHECK = 20_000
_HEAVY = 8


class Circuit:
    def __init__(self, stop: Stop, *, linear: bool) -> None:
        self.linear = linear
        """The formula is for an LP-based solver, which prefers rows to clauses."""
        self.size = TRUE
        self.constant = 0
        self.facts: set[int] = set()
        """Required literals whose definitions were added without a guard."""
        self.clause_parts: list[Ragged] = []
        self.row_parts: list[Rows] = []
        self.cost_parts: list[tuple[Ints, Longs]] = [(no_ints(), no_longs())]
        self.costs: dict[int, int] = {}
        """What each variable costs when it is true, of either sign."""
        self.afterwards: list[Callable[[], None]] = []
        """What to add once all definitions have run. It starts no more of them."""
        self.check = stop.check
        self._work = self._checked = 0
        self._clauses: list[int] = []  # each ends in 0
        self._scanned = 0
        self._in_rows: list[int] = []
        self._rows: list[tuple[Sequence[int], Sequence[int], int, int]] = []
        self._definitions: dict[int, Definition] = {}
        self._wanted: list[int] = []
        self._unguarded: list[tuple[Definition, int]] = []
        self._conjunctions: dict[tuple[int, ...], int] = {}
        self._inputs: dict[int, tuple[int, ...]] = {}

    def spend(self, work: int) -> None:
        """Account for literals that are about to be made, or for as much work."""
        self._work += work
        if self._work > self._checked + _WORK_A_CHECK:
            self._checked = self._work
            self.foresee(0)
            self.check()

    def foresee(self, work: int) -> None:
        """Refuse now what would be refused after this much more work."""
        require(self._work + work, MOST_LITERALS, "literals")

    def variables(self, count: int, definition: Definition | None = None) -> range:
        first, self.size = self.size + 1, self.size + count
        require(self.size, MOST_BOOLEANS, "Boolean variables")
        self.spend(count)
        if definition is not None:
            self.spend(OBJECT_WORK + 2 * count)
            for variable in range(first, first + count):
                self._definitions[variable] = self._definitions[-variable] = definition
        return range(first, first + count)

    def array(self, count: int) -> Ints:
        return np.arange(self.variables(count).start, self.size + 1, dtype=np.int32)

    def gate(self, if_true: Callable[[int], None], if_false: Callable[[int], None]) -> int:
        """A literal with one definition for each polarity. Each takes the guard."""
        return self.variables(1, lambda literal, guard: (if_true if literal > 0 else if_false)(guard))[0]

    def all_of(self, literals: Iterable[int]) -> int:
        inputs = set(literals)
        self.spend(8 + len(inputs))
        inputs.discard(TRUE)
        if FALSE in inputs or any(-literal in inputs for literal in inputs):
            return FALSE
        if len(inputs) <= 1:
            return inputs.pop() if inputs else TRUE
        key = tuple(sorted(inputs))
        if key not in self._conjunctions:
            output = self._conjunctions[key] = self.variables(1, self._define_conjunction)[0]
            self._inputs[output] = key
        return self._conjunctions[key]

    def any_of(self, literals: Iterable[int]) -> int:
        return -self.all_of([-literal for literal in literals])

    def at_most_of(self, literals: Sequence[int], most: int) -> int:
        """True if no more than `most` of the literals are."""
        most -= literals.count(TRUE)
        literals = [literal for literal in literals if abs(literal) != TRUE]
        if not 0 <= most < len(literals):
            return FALSE if most < 0 else TRUE
        if most in (0, len(literals) - 1):
            return -(self.all_of(literals) if most else self.any_of(literals))
        self.spend(len(literals))
        return self.gate(
            lambda guard: self.at_least(guard, [(-1, literal) for literal in literals], -most),
            lambda guard: self.at_least(guard, [(1, literal) for literal in literals], most + 1),
        )

    def _define_conjunction(self, literal: int, guard: int) -> None:
        inputs = self._inputs[abs(literal)]
        if literal > 0:
            for conjunct in inputs:
                self.imply(guard, conjunct)
            return
        clause = [-guard]
        for conjunct in inputs:
            inner = self._inputs.get(conjunct, ())
            clause += [-part for part in inner] if 0 < len(inner) <= 3 else [-conjunct]
        self.add(*clause)

    def imply(self, guard: int, literal: int) -> None:
        if guard != TRUE:
            self.add(-guard, literal)
        elif literal in self._definitions and -literal not in self.facts:
            self.facts.add(literal)
            self._definitions.pop(-literal, None)
            self._unguarded.append((self._definitions.pop(literal), literal))
        elif literal not in self.facts:
            self.add(literal)

    def require(self, literal: int) -> None:
        self.imply(TRUE, literal)

    def add(self, *literals: int) -> None:
        if TRUE not in literals:
            self.spend(2 + len(literals))
            self._clauses += literals
            self._clauses.append(0)

    def add_each(self, guard: int, *columns: Sequence[int]) -> None:
        """One clause for each place in the columns: the guard implies one of the literals there."""
        width = len(columns) + 2
        self.spend(len(columns[0]) * (width - 1))
        clauses = [-guard, *[0] * (width - 1)] * len(columns[0])
        for at, column in enumerate(columns, 1):
            clauses[at::width] = column
        self._clauses += clauses

    def add_clauses(self, clauses: Ragged) -> None:
        """Many clauses over variables that have no definition."""
        self.spend(len(clauses.items))
        self.clause_parts.append(clauses)

    def add_rows(self, rows: Rows) -> None:
        """Many hard rows over variables that have no definition."""
        self.spend(len(rows.coefficients))
        self.row_parts.append(rows)

    def exactly_one(self, literals: Sequence[int]) -> None:
        self.spend(len(literals))
        variable = [literal for literal in literals if abs(literal) != TRUE]
        rest = 1 - literals.count(TRUE)
        self._in_rows += [*variable, *(-literal for literal in variable)]
        self._rows.append(([1] * len(variable), variable, rest, rest))

    def at_least(self, guard: int, terms: list[Term], bound: int) -> None:
        """The guard implies that the terms sum to at least the bound. The numbers may have any size."""
        self.spend(OBJECT_WORK + 4 * len(terms))
        terms, bound = positive_terms(terms, bound)
        bound -= sum(coefficient for coefficient, literal in terms if literal == TRUE)
        terms = [term for term in terms if abs(term[1]) != TRUE]
        total = sum(coefficient for coefficient, _ in terms)
        if bound <= 0 or guard == FALSE:
            return
        if bound > total:
            self.add(-guard)
        elif total + bound * (guard != TRUE) >= HARD:
            self.imply(guard, reaches(self, terms, bound))
        else:
            if total > _HEAVY * len(terms) and not self.linear:
                # Terms that are only half defined would leave a knapsack to solve when the inputs are known.
                self._in_rows += [-literal for _, literal in terms]
            coefficients, literals = zip(*terms, *[(bound, -guard)] * (guard != TRUE), strict=True)
            self._in_rows += literals
            self._rows.append((coefficients, literals, bound, NO_UPPER))

    def pay(self, weight: int, literal: int) -> None:
        """Add the weight, of either sign, to the cost when the literal is true."""
        if literal < 0:
            self.constant += weight
            weight, literal = -weight, -literal
        if literal == TRUE:
            self.constant += weight
        else:
            self.costs[literal] = self.costs.get(literal, 0) + weight

    def pay_each(self, weights: Longs, literals: Ints) -> None:
        """Positive weights, for variables that have no definition and that no other such call names."""
        self.cost_parts.append((literals, weights))

    def define(self) -> None:
        """Run the definitions of all literals in use, and of those that they use in turn."""
        self._wanted += [-v if weight > 0 else v for v, weight in self.costs.items() if weight]
        self._scan(TRUE)
        while self._unguarded or self._wanted:
            if self._unguarded:
                definition, literal = self._unguarded.pop()
                definition(literal, TRUE)
                self._scan(TRUE)
            elif (literal := self._wanted.pop()) in self._definitions:
                self._definitions.pop(literal)(literal, literal)
                self._scan(literal)
            if len(self._clauses) > 100_000:
                self._pack()

    def is_used(self, variable: int) -> bool:
        """Whether the definition of either polarity has run."""
        return variable not in self._definitions or -variable not in self._definitions

    def close(self) -> None:
        """Move all that is left to the parts."""
        for finish in self.afterwards:
            finish()
        self._pack()
        self._definitions.clear()
        if self._rows:
            coefficients, literals, lower, upper = zip(*self._rows, strict=True)
            flat = np.array([coefficient for row in coefficients for coefficient in row], np.int64)
            lows, highs = np.array([lower, upper], np.int64)
            self.row_parts.append(Rows(Ragged.of(literals), flat, lows, highs, np.full(len(lower), HARD)))

    def _scan(self, guard: int) -> None:
        """Note the literals that were just used. The negation of a guard needs no meaning."""
        used = self._definitions.keys() & {*self._clauses[self._scanned :], *self._in_rows}
        self._wanted += sorted(used - {-guard})
        self._scanned, self._in_rows = len(self._clauses), []

    def _pack(self) -> None:
        flat = np.array(self._clauses, np.int32)
        lengths = np.diff(np.flatnonzero(flat == 0), prepend=-1) - 1
        self.clause_parts.append(Ragged(starts_of(lengths), flat[flat != 0]))
        self._clauses, self._scanned = [], 0
