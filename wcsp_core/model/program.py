"""A model's expressions as instructions, so that the checker can price many solutions."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from wcsp_core.arrays import Ints, Longs, no_longs, starts_of
from wcsp_core.model.batches import Batch, PenaltyBatch, pieces_of, weights_of
from wcsp_core.model.expressions import Call, Expr, Op, Var
from wcsp_core.model.interpreter import LIMIT, WILD, Machine, run
from wcsp_core.model.model import Model


class Program:
    """Values live in slots: first the variables, then numbers, columns and calls as they come."""

    def __init__(self, model: Model) -> None:
        self.weights = np.array(weights_of(model.constraints), np.int64)
        self._slots = [0] * len(model.variables)
        self._slot_of_number: dict[int, int] = {}
        self._steps: list[int] = []
        """Four numbers each: the operator, the target, where its data are, and how many operands it has."""
        self._operands: list[int] = []
        self._data: list[int] = []
        self._data_at: dict[tuple[Op, int], int] = {}
        self._states = 0
        try:
            self._arrays: dict[str, Any] | None = self._compiled(model)
        except OverflowError:
            self._arrays = None
        del self._slots, self._slot_of_number, self._steps, self._operands, self._data, self._data_at

    def run(self, values: Ints) -> Longs | None:
        """The value of each constraint and each penalty. None if a number on the way is too large."""
        if self._arrays is None:
            return None
        slots, results = self._start.copy(), np.empty(len(self._arrays["factors"]), np.int64)
        slots[: len(values)] = self._first + self._step * values
        slots[self._listed] = self._members[slots[self._listed]]
        scratch = np.empty(self._scratch, np.int64)
        machine = Machine(**self._arrays, slots=slots, results=results, scratch=scratch, overflowed=False)
        run(machine)
        return None if machine.overflowed else results

    def _compiled(self, model: Model) -> dict[str, Any]:
        self._index_domains(model)
        pieces, roots, arguments, is_variable, factors = [], [], [no_longs()], [], [no_longs()]
        known: dict[Call, int] = {}
        for piece in pieces_of(model.constraints, model.penalties):
            column = len(self._slots)
            if isinstance(piece, Batch):
                self._slots += [0] * len(piece.is_variable)
                roots += self._emit([piece.template], {}, column)
                arguments.append(_narrow(piece.arguments.ravel()))
                is_variable += piece.is_variable.tolist()
            else:
                roots += self._emit([part.expr for part in piece], known, 0)
            rows = len(piece) if isinstance(piece, Batch) else 1
            pieces.append((rows, column, len(is_variable), len(self._steps) // 4, len(roots)))
            factors.append(
                piece.weights if isinstance(piece, PenaltyBatch) else np.ones(len(piece), np.int64)
            )
        self._start = _narrow(self._slots)
        ops, targets, data_at, counts = np.array(self._steps, np.int64).reshape(-1, 4).T.copy()
        self._scratch = 3 * (int(counts.max(initial=0)) + self._states + 1)
        names = ("rows", "first_columns", "column_ends", "step_ends", "root_ends")
        return dict(zip(names, np.array(pieces, np.int64).reshape(-1, 5).T.copy(), strict=True)) | {
            "ops": ops,
            "targets": targets,
            "data_at": data_at,
            "starts": starts_of(counts),
            "operands": np.array(self._operands, np.int32),
            "data": _narrow(self._data, WILD),
            "roots": np.array(roots, np.int32),
            "arguments": np.concatenate(arguments),
            "is_variable": np.array(is_variable, bool),
            "factors": np.concatenate(factors),
        }

    def _index_domains(self, model: Model) -> None:
        """A value's number is `first + step * index`, or for a listed domain it is there in `members`."""
        domains, which = model.variables.distinct_domains
        _narrow([end for numbers in domains for end in (numbers[0], numbers[-1])])
        lists = [() if isinstance(numbers, range) else numbers for numbers in domains]
        self._members, starts = _narrow(list(chain(*lists))), starts_of(list(map(len, lists))).tolist()
        lines = [
            (n.start, n.step) if isinstance(n, range) else (at, 1)
            for n, at in zip(domains, starts, strict=False)
        ]
        self._first, self._step = np.array(lines, np.int64).reshape(-1, 2)[which].T
        self._listed = np.flatnonzero(np.array(list(map(len, lists)))[which])

    def _emit(self, roots: list[Expr], known: dict[Call, int], first_variable: int) -> list[int]:
        def slot(expr: Expr) -> int:
            if isinstance(expr, Var):
                return first_variable + expr.index
            if isinstance(expr, Call):
                return known[expr]
            if expr not in self._slot_of_number:
                self._slot_of_number[expr] = len(self._slots)
                self._slots.append(expr)
            return self._slot_of_number[expr]

        # `calls_in` would do, but this is the one walk over all of a large model, so its speed counts.
        waiting = [root for root in reversed(roots) if isinstance(root, Call)]
        while waiting:
            call = waiting[-1]
            if call in known:
                waiting.pop()
            elif missing := [arg for arg in call.args if type(arg) is Call and arg not in known]:
                waiting += missing
            else:
                self._operands += map(slot, call.args)
                data_at = -1 if call.data is None else self._place_of(call)
                self._steps += call.op._value_, len(self._slots), data_at, len(call.args)
                known[waiting.pop()] = len(self._slots)
                self._slots.append(0)
        return list(map(slot, roots))

    def _place_of(self, call: Call) -> int:
        """Of its data, which calls may share."""
        start = len(self._data)
        if call.op is Op.SUM:
            self._data += call.data
        elif (start := self._data_at.setdefault((call.op, id(call.data)), start)) == len(self._data):
            self._data += self._encoded(call)
        return start

    def _encoded(self, call: Call) -> Iterable[int]:
        data = call.data
        match call.op:
            case Op.LOOKUP:
                exact = sorted((*key, result) for key, result in data.entries.items() if None not in key)
                wild = [(*key, result) for key, result in data.entries.items() if None in key]
                cells = (WILD if cell is None else cell for row in wild for cell in row)
                return chain((data.default, len(exact), len(wild)), *exact, cells)
            case Op.REGULAR:
                states = {data.start: 0}
                moves = sorted(
                    (states.setdefault(state, len(states)), symbol, states.setdefault(to, len(states)))
                    for state, symbol, to in data.transitions
                )
                self._states = max(self._states, len(states))
                return chain((len(states), len(moves)), (state in data.accepting for state in states), *moves)
            case Op.ALL_DIFFERENT_EXCEPT | Op.CIRCUIT:
                return [data]
            case Op.CARDINALITY | Op.BIN_PACKING:
                return [len(data), *data]
            case Op.NO_OVERLAP:
                return chain(*data)
        return list(data)


def _narrow(numbers: Sequence[int] | Longs | Ints, wild: int = 0) -> Longs:
    array = np.asarray(numbers, np.int64)
    if ((array >= LIMIT) | ((array <= -LIMIT) & (array != wild))).any():
        raise OverflowError
    return array
