"""Unit propagation, subsumption, self-subsuming resolution and dominance on clauses, to a fixpoint.

The literals of column `c` are `2 * c`, true when the column is 1, and `2 * c + 1`.
"""

from wcsp_core.arrays import Flags, Ints, Longs
from wcsp_core.kernel.layer import kernel, struct

NONE = -1


@struct
class Reducer:
    starts: Longs
    literals: Ints
    """NONE where one has been removed."""
    owners: Ints
    lengths: Longs
    """NONE for a clause that has been removed."""
    changed: Flags
    """The clauses that have not been tried against the others since they last shrank."""
    place_starts: Longs
    places: Longs
    """Where each literal stands in `literals`, or once stood."""
    counts: Longs
    costs: Longs
    """Of a literal, less that of its negation."""
    locked: Flags
    """The literals that some row, other than a clause, may need."""
    fixed: Flags
    marks: Longs
    swaps: Ints
    """Pairs of a literal that was made false, and the one that stands in for it, or NONE."""
    swap_count: int = 0
    mark: int = 0
    changes: int = 0
    work: int = 0

    def clause(self, c: int) -> Ints:
        self.work += self.starts[c + 1] - self.starts[c]
        return self.literals[self.starts[c] : self.starts[c + 1]]

    def places_of(self, literal: int) -> Longs:
        self.work += self.place_starts[literal + 1] - self.place_starts[literal]
        return self.places[self.place_starts[literal] : self.place_starts[literal + 1]]

    def strike(self, place: int) -> None:
        self.counts[self.literals[place]] -= 1
        self.lengths[self.owners[place]] -= 1
        self.literals[place], self.changed[self.owners[place]] = NONE, True
        self.changes += 1

    def remove(self, c: int) -> None:
        for place in range(self.starts[c], self.starts[c + 1]):
            if self.literals[place] != NONE:
                self.strike(place)
        self.lengths[c] = NONE

    def fix(self, literal: int) -> None:
        self.fixed[literal] = True
        for place in self.places_of(literal):
            if self.literals[place] != NONE:
                self.remove(self.owners[place])
        for place in self.places_of(literal ^ 1):
            if self.literals[place] != NONE:
                self.strike(place)

    def compare(self, c: int, d: int) -> None:
        """Remove `d` if it holds the marked clause `c`, and shorten it if it does but for one sign."""
        same, opposite = 0, NONE
        for offset, literal in enumerate(self.clause(d)):
            if literal != NONE:
                same += self.marks[literal] == self.mark
                opposite = self.starts[d] + offset if self.marks[literal ^ 1] == self.mark else opposite
        if same == self.lengths[c]:
            self.remove(d)
        elif same == self.lengths[c] - 1 and opposite != NONE:
            self.strike(opposite)

    def subsume(self, c: int) -> None:
        self.mark += 1
        rarest, fewest = NONE, len(self.literals) + 1
        for literal in self.clause(c):
            if literal != NONE:
                self.marks[literal] = self.mark
                if self.counts[literal] + self.counts[literal ^ 1] < fewest:
                    rarest, fewest = literal, self.counts[literal] + self.counts[literal ^ 1]
        if self.lengths[c] == 1:
            self.fix(rarest)
            return
        for sign in range(2):
            for place in self.places_of(rarest ^ sign):
                d = self.owners[place]
                if self.literals[place] != NONE and d != c and self.lengths[d] >= self.lengths[c]:
                    self.compare(c, d)

    def stand_in(self, literal: int) -> int:
        """A literal that is in all of this one's clauses, in no clause negated, and costs no more."""
        found, first = NONE, self.mark + 1
        self.mark += self.counts[literal] + 1
        reached = first
        for place in self.places_of(literal):
            if self.literals[place] == NONE:
                continue
            found = NONE
            for other in self.clause(self.owners[place]):
                if other == NONE:
                    continue
                if self.marks[other] == reached or (reached == first and self.may_stand_in(other, literal)):
                    self.marks[other], found = reached + 1, other
            if found == NONE:
                break
            reached += 1
        return found

    def may_stand_in(self, other: int, literal: int) -> bool:
        is_free = not self.counts[other ^ 1] and not self.locked[other ^ 1]
        return bool(other != literal and is_free and self.costs[other] <= self.costs[literal])

    def dominate(self, literal: int) -> None:
        if self.costs[literal] < 0 or self.locked[literal] or self.fixed[literal] or self.fixed[literal ^ 1]:
            return
        other = self.stand_in(literal)
        if other != NONE or not self.counts[literal]:
            self.swaps[2 * self.swap_count], self.swaps[2 * self.swap_count + 1] = literal, other
            self.swap_count += 1
            self.fix(literal ^ 1)


@kernel
def reduce_clauses(reducer: Reducer, budget: int) -> None:
    """It may stop after any step, when the budget is spent."""
    changes = NONE
    while changes < reducer.changes and reducer.work < budget:
        changes = reducer.changes
        for c in range(len(reducer.lengths)):
            if reducer.changed[c] and reducer.lengths[c] > 0 and reducer.work < budget:
                reducer.changed[c] = False
                reducer.subsume(c)
        for literal in range(len(reducer.counts)):
            if reducer.work < budget:
                reducer.dominate(literal)
        reducer.work += len(reducer.lengths) + len(reducer.counts)
