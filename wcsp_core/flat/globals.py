"""Global constraints, whole."""

from collections.abc import Sequence

import numpy as np

from wcsp_core.flat.logic import WIDE
from wcsp_core.flat.model import FALSE, Automaton, Kind
from wcsp_core.flat.sums import UNDER, Sum, difference, fixed, scaled
from wcsp_core.flat.tables import Tables
from wcsp_core.model import expressions
from wcsp_core.model.expressions import Call, Op


class Globals(Tables):
    def __init__(self) -> None:
        super().__init__()
        self._automaton_of: dict[int, tuple[int, expressions.Automaton]] = {}

    def for_template(self) -> "Globals":
        """An empty one, whose constraints can be copied here since it shares the relations and automata."""
        other = Globals()
        for name in (
            "relations",
            "automata",
            "setups",
            "functions",
            "_relation_of",
            "_completed",
            "_automaton_of",
        ):
            setattr(other, name, getattr(self, name))
        other.source = 0
        return other

    def require_global(self, call: Call, args: list[Sum], enforcement: int) -> bool:
        """False if its kind cannot take such arguments, and it has to be taken apart."""
        data, first, second = call.data, 0, 0
        if any(map(self.is_wide, args)):
            return False
        match call.op:
            case Op.ALL_DIFFERENT | Op.ALL_DIFFERENT_EXCEPT:
                kind = Kind.ALL_DIFFERENT
                first, second = (1, data) if data is not None and abs(data) < WIDE else (0, 0)
            case Op.INVERSE:
                kind = Kind.INVERSE
                self._require_indices(args, len(args) // 2, enforcement)
            case Op.CIRCUIT:
                kind, first = Kind.CIRCUIT, int(bool(data))
                self._require_indices(args, len(args), enforcement)
            case Op.REGULAR:
                kind, first = Kind.REGULAR, self._automaton(data)
            case Op.CUMULATIVE:
                kind = Kind.CUMULATIVE
                args = [
                    arg if at % 3 == 1 or not at else self.maximum([arg, {}]) for at, arg in enumerate(args)
                ]
            case Op.NO_OVERLAP:
                kind, first = Kind.NO_OVERLAP, -1
                if self._can_be_negative(args[1::3]):
                    return False
                if data is not None and len(data):
                    if not all(0 <= time < WIDE for row in data for time in row):
                        return False
                    first = len(self.setups)
                    self.setups.append(np.array(data, np.int64))
            case Op.NO_OVERLAP_2D:
                kind = Kind.NO_OVERLAP_2D
                if self._can_be_negative(args[2::5] + args[3::5]):
                    return False
            case Op.BIN_PACKING:
                kind, first = Kind.BIN_PACKING, len(data)
                if sum(data) >= WIDE:
                    return False
                self._require_indices(args[:first], len(args) - first, enforcement)
                sizes = [fixed(int(size)) for size in data]
                args = [part for pair in zip(args, sizes, strict=False) for part in pair] + args[first:]
            case _:
                if not (
                    0 <= data.most < WIDE and 0 <= data.total <= len(args) and 1 <= data.window <= len(args)
                ):
                    return False
                literals = [(self.at_most_zero(arg, UNDER) ^ 1, 0) for arg in args]
                self.add(Kind.AT_MOST_SEQ_CARD, literals, enforcement, *data)
                return True
        if not args:
            return False
        self.add(kind, list(map(self.term, args)), enforcement, first, second)
        return True

    def require_lex(self, left: Sequence[Sum], right: Sequence[Sum], strict: bool, enforcement: int) -> None:
        """The enforcement passes to the next pair unless this one decides."""
        gaps = [gap for pair in zip(left, right, strict=True) if (gap := difference(*pair))]
        for gap in gaps[:-1]:
            self.require_at_most(gap, enforcement)
            less = self.at_most_zero(scaled(gap, 1, 1), UNDER)
            if less != FALSE:
                undecided = self.literal()
                self.clause([less, undecided], enforcement)
                enforcement = undecided
        self.require_at_most(scaled(gaps[-1] if gaps else {}, 1, strict), enforcement)

    def _can_be_negative(self, parts: Sequence[Sum]) -> bool:
        return any(self.span(part)[0] < 0 for part in parts)

    def _require_indices(self, parts: Sequence[Sum], count: int, enforcement: int) -> None:
        for part in parts:
            self.require_at_most(scaled(part, -1), enforcement)
            self.require_at_most(scaled(part, 1, 1 - count), enforcement)

    def _automaton(self, given: expressions.Automaton) -> int:
        if id(given) not in self._automaton_of:
            states = {given.start: 0}
            transitions = {
                (states.setdefault(state, len(states)), symbol, states.setdefault(to, len(states))): None
                for state, symbol, to in given.transitions
                if abs(symbol) < WIDE
            }
            accepting = np.array([state in given.accepting for state in states])
            self._automaton_of[id(given)] = len(self.automata), given
            self.automata.append(Automaton(np.array(list(transitions), np.int64).reshape(-1, 3), accepting))
        return self._automaton_of[id(given)][0]
