"""The search loop: propagate, learn, restart, decide, and tighten the objective after each solution."""

from wcsp_core.arrays import Ints, Longs
from wcsp_core.engines.lcg.branching import Activities, Strategy
from wcsp_core.engines.lcg.clauses import HEADER, Clauses
from wcsp_core.engines.lcg.learning import Analysis
from wcsp_core.engines.lcg.lookahead import Lookahead
from wcsp_core.engines.lcg.propagation import CONFLICT, FIXPOINT, Propagation
from wcsp_core.engines.lcg.trail import BINARY, CLAUSE, DECISION, END, Trail
from wcsp_core.kernel.layer import kernel, struct

# How a call ends.
RUNNING, SOLVED, EXHAUSTED, REFUTED, FULL, RELAX = range(6)
"""EXHAUSTED: nothing is left above the floor. REFUTED: the assumptions fail, and `learnt` holds a core."""
# Commands.
SEARCH, RESET, RELOAD, ENTER, LEAVE, ADD_ROW, EXPLAIN, EXCLUDE = range(8)
LEVEL_WORDS = 2
_LONGEST_SHARED = 8


@struct
class Search:
    trail: Trail
    clauses: Clauses
    propagation: Propagation
    analysis: Analysis
    activities: Activities
    lookahead: Lookahead
    strategy: Strategy
    by_activity: bool = True
    learning: bool = True
    """Without, a clause serves only as the reason for its backjump, and the search never restarts."""
    cursors: Ints
    """By level: the strategy's cursor and `assumed`."""
    assumptions: Longs
    assumed: int = 0
    assumed_level: int = 0
    given: Longs
    """What a command reads."""

    saved: Longs
    """By variable: the value to try first, as the literal of that lower bound."""
    saving: bool = True
    """Whether `saved` follows the search (phase saving), or stays at the best solution."""
    best: Longs
    cheapest: Longs
    """What `saved` holds for the terms of the objective, whatever they are in the best solution."""
    solutions: int = 0

    objective: int
    """A term."""
    improving: bool = False
    """Whether it goes on after a solution, to a better one."""
    stride: int = 0
    """It first tries to improve by this much more than 1. That grows while solutions come easily."""
    stride_patience: int
    improved_at: int = 0

    # Times here are numbers of conflicts.
    conflict_limit: int
    restarted_at: int = 0
    restart_unit: int
    luby: bool = False
    """Restart by Luby's sequence, or else when recent clauses have more glue than usual."""
    luby_u: int = 1
    luby_v: int = 1
    recent_glue: float = 0.0
    usual_glue: float = 0.0
    reduce_at: int
    reduce_interval: int
    reduce_growth: int

    relaxing: bool = False
    """Whether it returns for a bound from the linear relaxation, after each backtrack and at `relax_at`."""
    relax_at: int = 0
    """A number of decisions."""
    advice: int = END
    """A literal to decide next."""
    shared: Longs
    """Short learnt clauses for other threads, each followed by END."""
    shared_size: int = 0
    decisions: int = 0
    conflicting: bool = False
    settled: bool = False
    """Whether the last call ended with nothing left to propagate."""

    def run(self, limit: int) -> int:
        trail, analysis = self.trail, self.analysis
        while True:
            outcome = CONFLICT if self.conflicting else self.propagation.run(limit)
            self.settled = outcome == FIXPOINT
            if trail.full:
                return FULL
            if outcome == CONFLICT:
                self.conflicting = True
                if trail.level <= trail.floor or not self._learn():
                    return FULL if trail.full else EXHAUSTED
                continue
            if outcome != FIXPOINT or analysis.conflicts >= self.conflict_limit:
                return RUNNING
            if self.learning and self._restarts():
                continue
            if self.relaxing and self.decisions >= self.relax_at:
                return RELAX
            if len(self.lookahead.terms) and self.improving:
                events = trail.size
                self.conflicting = not self.lookahead.run(self.objective) or trail.full
                if self.conflicting or trail.size > events:
                    continue
            literal = self._next_assumption()
            if literal != END and trail.fails(literal):
                analysis.find_core(literal)
                return FULL if trail.full else REFUTED
            if literal == END:
                literal = self._choose()
            if literal != END:
                self._open_level()
                self.decisions += 1
                trail.set(literal, DECISION, 0)
            elif not self._keep_solution():
                return SOLVED

    def _open_level(self) -> None:
        trail, level = self.trail, self.trail.level
        self.cursors[2 * level], self.cursors[2 * level + 1] = self.strategy.cursor, self.assumed
        trail.open_level()
        trail.work += 20

    def backtrack(self, level: int) -> None:
        trail, saved = self.trail, self.saved
        if trail.level <= level:
            return
        if self.saving:
            for literal in trail.literal[trail.starts[level] : trail.size]:
                signed = literal >> trail.shift
                if signed & 1:
                    saved[signed >> 1] = min(saved[signed >> 1], (literal ^ trail.flip) - 1)
                else:
                    saved[signed >> 1] = max(saved[signed >> 1], literal)
        self.activities.release(level)
        self.propagation.undo(level)
        self.strategy.cursor, self.assumed = self.cursors[2 * level], self.cursors[2 * level + 1]
        self.conflicting, self.relax_at = False, 0

    def _learn(self) -> bool:
        analysis, trail = self.analysis, self.trail
        analysis.analyse()
        for event in analysis.seen[: analysis.involved if self.learning else 0]:
            self.activities.bump(analysis.need[event])
        analysis.clear()
        self.activities.age()
        if analysis.size == 0 or trail.full:
            if not trail.full:
                self.backtrack(trail.floor)
                self.conflicting = True
            return False
        self.recent_glue += (analysis.glue - self.recent_glue) / 32
        self.usual_glue += (analysis.glue - self.usual_glue) / min(analysis.conflicts, 8192)
        learnt = analysis.learnt[: analysis.size]
        if len(learnt) <= _LONGEST_SHARED and analysis.glue <= 2:
            self._share(learnt)
        return self._assert(learnt, analysis.jump, analysis.glue)

    def _assert(self, nogood: Longs, level: int, glue: int) -> bool:
        trail, clauses = self.trail, self.clauses
        self.backtrack(level)
        if not self.learning:
            trail.pending, trail.running = trail.reasons_size, 0
            for literal in nogood[1:]:
                trail.because(literal)
            self.conflicting = not trail.conclude(nogood[0] ^ trail.flip)
            return True
        cause, data = DECISION, clauses.size
        if len(nogood) > 1:
            if not clauses.has_room(len(nogood)):
                return False
            for at in range(len(nogood)):
                clauses.arena[data + HEADER + at] = nogood[at] ^ trail.flip
            if not clauses.attach(len(nogood), glue, self.analysis.conflicts):
                return False
            cause, data = (BINARY, nogood[1]) if clauses.size == data else (CLAUSE, data)
        self.conflicting = not trail.set(nogood[0] ^ trail.flip, cause, data)
        return True

    def _share(self, nogood: Longs) -> None:
        if self.shared_size + len(nogood) < len(self.shared):
            for at in range(len(nogood)):
                self.shared[self.shared_size + at] = nogood[at] ^ self.trail.flip
            self.shared[self.shared_size + len(nogood)] = END
            self.shared_size += len(nogood) + 1

    def _restarts(self) -> bool:
        trail, now = self.trail, self.analysis.conflicts
        if now >= self.reduce_at:
            if trail.level == trail.floor:
                self.clauses.reduce(now, self.reduce_interval // 2)
                self.reduce_interval += self.reduce_growth
                self.reduce_at = now + self.reduce_interval
            self.backtrack(trail.floor)
            return True
        if self.stride and now > self.improved_at + self.stride_patience:
            self.stride, self.improved_at = self.stride // 4, now
            self.backtrack(trail.floor)
            return True
        if now - self.restarted_at < self.restart_unit * (self.luby_v if self.luby else 1):
            return False
        if self.luby:
            u, v = self.luby_u, self.luby_v
            self.luby_u, self.luby_v = (u + 1, 1) if u & -u == v else (u, 2 * v)
        elif self.recent_glue < 1.1 * self.usual_glue:
            return False
        self.restarted_at = now
        self.backtrack(max(self.assumed_level if len(self.assumptions) else 0, trail.floor))
        return True

    def _next_assumption(self) -> int:
        trail = self.trail
        while self.assumed < len(self.assumptions):
            if not trail.holds(self.assumptions[self.assumed]):
                self.assumed_level = trail.level + 1
                return self.assumptions[self.assumed]
            self.assumed += 1
        return END

    def _choose(self) -> int:
        trail, objective = self.trail, self.objective
        if self.stride and trail.level == trail.floor:
            self.stride = min(self.stride, (trail.upper(objective) - trail.lower(objective)) // 2)
            if self.stride:
                return trail.at_most(objective, trail.upper(objective) - self.stride)
        literal, self.advice = self.advice, END
        if literal != END and not trail.holds(literal) and not trail.fails(literal):
            return literal
        literal = self.activities.pick() if self.by_activity else END
        if literal == END:
            return self.strategy.pick(trail, self.saved)
        return literal if self.saved[literal >> (trail.shift + 1)] >= literal else literal ^ trail.flip

    def _keep_solution(self) -> bool:
        """It says whether the search goes on."""
        trail, now = self.trail, self.analysis.conflicts
        self.solutions += 1
        for variable in range(len(self.best)):
            self.best[variable] = trail.bound[2 * variable]
        trail.work += len(self.best)
        if not self.improving:
            return False
        cost = trail.lower(self.objective)
        self.backtrack(trail.floor)
        for variable in range(len(self.best)):
            self.saved[variable] = self.best[variable]
        for literal in self.cheapest:
            self.saved[literal >> (trail.shift + 1)] = literal
        easy = self.learning and now - self.improved_at < self.stride_patience // 4
        self.stride = (
            min(2 * self.stride + 1, cost - trail.lower(self.objective)) if easy else self.stride // 2
        )
        self.improved_at = self.restarted_at = now
        self.conflicting = not trail.set(trail.at_most(self.objective, cost - 1), DECISION, 0)
        return True

    def enter(self, edges: int) -> None:
        """A neighbourhood: `given` has so many pairs of terms to keep in order, then literals to keep.

        It may lie in another, if that has no pairs and has only been propagated.
        """
        trail, fine = self.trail, True
        self._open_level()
        trail.floor, self.clauses.first_learnt = trail.level, self.clauses.size
        for literal in self.given[2 * edges :]:
            fine = fine and trail.set(literal, DECISION, 0)
        for edge in range(edges):
            fine = fine and self.propagation.add_edge(self.given[2 * edge], self.given[2 * edge + 1])
        self.conflicting = not fine

    def leave(self) -> None:
        """What was learnt in the neighbourhood holds only there."""
        self.backtrack(self.trail.floor - 1)
        self.trail.floor -= 1
        self.clauses.drop_from(self.clauses.first_learnt)
        self.propagation.remove_edges()

    def exclude(self) -> None:
        """Go on from a solution, and never again make all of `given` true."""
        trail, nogood, size = self.trail, self.given, 0
        for literal in nogood:
            if not trail.is_given(literal):
                nogood[size] = literal
                for at in range(min(size, 2) - 1, -1, -1):
                    other = size if at == min(size, 2) - 1 else at + 1
                    if trail.event_of(nogood[other]) > trail.event_of(nogood[at]):
                        nogood[other], nogood[at] = nogood[at], nogood[other]
                size += 1
        if size == 0:
            self.backtrack(trail.floor)
            self.conflicting = True
            return
        latest = trail.level_of[trail.event_of(nogood[0])]
        level = trail.level_of[trail.event_of(nogood[1])] if size > 1 else trail.floor
        if level < latest:
            self._assert(nogood[:size], level, 0)
            return
        self.backtrack(level - 1)
        if self.clauses.has_room(size):
            for at in range(size):
                self.clauses.arena[self.clauses.size + HEADER + at] = nogood[at] ^ trail.flip
            self.clauses.attach(size, 0, 0)


@kernel
def command(search: Search, name: int, argument: int) -> int:
    """One entry point, since each would compile all the propagators again."""
    trail = search.trail
    if name == SEARCH:
        return search.run(trail.work + argument)
    if name == RESET:
        search.backtrack(max(argument, trail.floor))
    elif name == RELOAD:
        search.propagation.restart()
    elif name == ENTER:
        search.enter(argument)
    elif name == LEAVE:
        search.leave()
    elif name == ADD_ROW:
        search.conflicting = not search.propagation.add_row(search.given, argument)
    elif name == EXCLUDE:
        search.exclude()
    elif argument == trail.size:
        search.propagation.explain_conflict()
    else:
        search.propagation.explain(argument, search.given[0])
    return FULL if trail.full else RUNNING
