"""The compiled twin of `evaluate`, for numbers below LIMIT."""

from wcsp_core.arrays import HARD, Flags, Ints, Longs
from wcsp_core.kernel.layer import compiled, kernel, struct
from wcsp_core.model.expressions import Op

LIMIT = 2**61
WILD = -HARD - 1


@struct
class Machine:
    """A piece is run once for each of its rows: load its columns, take its steps, and write out its roots."""

    rows: Longs
    first_columns: Longs
    column_ends: Longs
    step_ends: Longs
    root_ends: Longs
    arguments: Longs
    is_variable: Flags
    roots: Ints
    factors: Longs
    """For each result."""
    ops: Longs
    targets: Longs
    starts: Longs
    operands: Ints
    data_at: Longs
    data: Longs
    slots: Longs
    scratch: Longs
    results: Longs
    overflowed: bool

    def take(self, step: int) -> int:
        op, slots, args = self.ops[step], self.slots, self.operands[self.starts[step] : self.starts[step + 1]]
        if op == Op.EQ.value:
            return int(slots[args[0]] == slots[args[1]])
        if op == Op.LE.value:
            return int(slots[args[0]] <= slots[args[1]])
        if op == Op.NOT.value:
            return int(slots[args[0]] == 0)
        if op == Op.SUM.value:
            total, size = 0, 0.0
            for at in range(len(args)):
                factor = self.data[self.data_at[step] + at]
                total += factor * slots[args[at]]
                size += abs(float(factor) * float(slots[args[at]]))
            self.overflowed |= size >= LIMIT
            return total
        if op == Op.AND.value or op == Op.OR.value:
            decisive = int(op == Op.OR.value)
            for arg in args:
                if int(slots[arg] != 0) == decisive:
                    return decisive
            return 1 - decisive
        if op == Op.ELEMENT.value:
            return slots[args[1 + slots[args[0]]]] if 0 <= slots[args[0]] < len(args) - 1 else 0
        if op == Op.MUL.value:
            return self.product(slots[args[0]], slots[args[1]])
        xs, data = self.scratch[: len(args)], self.data[max(self.data_at[step], 0) :]
        for at in range(len(args)):
            xs[at] = slots[args[at]]
        if op <= Op.LOOKUP.value:
            return _number(op, xs, data)
        return int(_holds(op, xs, data, self.data_at[step] >= 0, self.scratch[len(args) :]))

    def product(self, left: int, right: int) -> int:
        self.overflowed |= abs(float(left) * float(right)) >= LIMIT
        return left * right


@kernel
def run(machine: Machine) -> None:
    slots, read, written, column, step, root = machine.slots, 0, 0, 0, 0, 0
    for piece in range(len(machine.rows)):
        for _ in range(machine.rows[piece]):
            for at in range(column, machine.column_ends[piece]):
                given = machine.arguments[read]
                slots[machine.first_columns[piece] + at - column] = (
                    slots[given] if machine.is_variable[at] else given
                )
                read += 1
            for at in range(step, machine.step_ends[piece]):
                slots[machine.targets[at]] = machine.take(at)
                if machine.overflowed:
                    return
            for at in range(root, machine.root_ends[piece]):
                machine.results[written] = machine.product(slots[machine.roots[at]], machine.factors[written])
                written += 1
        column, step, root = machine.column_ends[piece], machine.step_ends[piece], machine.root_ends[piece]


@compiled
def _number(op: int, xs: Longs, data: Longs) -> int:
    if op == Op.LOOKUP.value:
        return _look_up(xs, data)
    if op == Op.IF.value:
        return int(xs[1] if xs[0] else xs[2])
    if op == Op.ABS.value:
        return int(abs(xs[0]))
    if op == Op.DIV.value or op == Op.MOD.value:
        return 0 if xs[1] == 0 else xs[0] // xs[1] if op == Op.DIV.value else xs[0] % xs[1]
    best = xs[0]
    for x in xs:
        best = max(best, x) if op == Op.MAX.value else min(best, x)
    return int(best)


@compiled
def _holds(op: int, xs: Longs, data: Longs, has_data: bool, spare: Longs) -> bool:
    half = len(xs) // 2
    if op == Op.ALL_DIFFERENT.value or op == Op.ALL_DIFFERENT_EXCEPT.value:
        return _distinct(xs, data[0] if has_data else WILD, spare[: 2 * len(xs) + 1])
    if op == Op.REGULAR.value:
        return _accepts(xs, data, spare)
    if op == Op.CUMULATIVE.value:
        return _fits(xs[0], xs[1:])
    if op == Op.NO_OVERLAP.value or op == Op.NO_OVERLAP_2D.value:
        return _apart(xs, 1 if op == Op.NO_OVERLAP.value else 2, data, has_data)
    if op == Op.CIRCUIT.value:
        return _distinct(xs, WILD, spare[: 2 * len(xs) + 1]) and _is_circuit(xs, has_data and data[0] != 0)
    if op == Op.AT_MOST_SEQ_CARD.value:
        return _spaced(xs, data[0], data[1], data[2])
    if op == Op.BIN_PACKING.value:
        return _packed(xs[: data[0]], data[1:], xs[data[0] :])
    if op == Op.CARDINALITY.value:
        return _counted(xs[: len(xs) - data[0]], data[1:], xs[len(xs) - data[0] :])
    for at in range(half):
        if op == Op.LEX_LE.value and xs[at] != xs[half + at]:
            return bool(xs[at] < xs[half + at])
        if op == Op.INVERSE.value and not (0 <= xs[at] < half and xs[half + xs[at]] == at):
            return False
    return True


@compiled
def _first_row(rows: Longs, count: int, key: Longs) -> int:
    """Of sorted rows, each a key and one more number: where the first with this key starts, or -1."""
    low, high, width, found = 0, count, len(key) + 1, -1
    while low < high:
        middle, at = (low + high) // 2, 0
        while at < len(key) and rows[middle * width + at] == key[at]:
            at += 1
        if at < len(key) and rows[middle * width + at] < key[at]:
            low = middle + 1
        else:
            high, found = middle, middle * width if at == len(key) else found
    return found


@compiled
def _look_up(key: Longs, data: Longs) -> int:
    rows, width = data[3:], len(key) + 1
    start = _first_row(rows, data[1], key)
    if start >= 0:
        return int(rows[start + len(key)])
    for row in range(data[1], data[1] + data[2]):
        at = 0
        while at < len(key) and (rows[row * width + at] == WILD or rows[row * width + at] == key[at]):
            at += 1
        if at == len(key):
            return int(rows[row * width + at])
    return int(data[0])


@compiled
def _distinct(xs: Longs, excepted: int, table: Longs) -> bool:
    for at in range(len(table)):
        table[at] = WILD
    for x in xs:
        if x != excepted:
            at = ((x * 0x2545F4914F6CDD1D) >> 20) % len(table)
            while table[at] != WILD:
                if table[at] == x:
                    return False
                at = (at + 1) % len(table)
            table[at] = x
    return True


@compiled
def _accepts(word: Longs, data: Longs, spare: Longs) -> bool:
    size, moves, key = data[0], data[2 + data[0] :], spare[:2]
    seen, states, following = spare[2 : 2 + size], spare[2 + size :], spare[2 + 2 * size :]
    for state in range(size):
        seen[state] = -1
    count, states[0] = 1, 0
    for place in range(len(word)):
        reached = 0
        for state in states[:count]:
            key[0], key[1] = state, word[place]
            at = _first_row(moves, data[1], key)
            while 0 <= at < 3 * data[1] and moves[at] == state and moves[at + 1] == word[place]:
                if seen[moves[at + 2]] < place:
                    seen[moves[at + 2]], following[reached] = place, moves[at + 2]
                    reached += 1
                at += 3
        states, following, count = following, states, reached
    accepted = False
    for state in states[:count]:
        accepted |= data[2 + state] != 0
    return accepted


@compiled
def _fits(capacity: int, tasks: Longs) -> bool:
    for one in range(0, len(tasks), 3):
        load = 0
        for at in range(0, len(tasks), 3):
            if tasks[at] <= tasks[one] < tasks[at] + tasks[at + 1]:
                load += max(tasks[at + 2], 0)
                if load > capacity:
                    return False
    return capacity >= 0


@compiled
def _apart(boxes: Longs, axes: int, setups: Longs, has_setups: bool) -> bool:
    width = 2 * axes + 1
    count = len(boxes) // width
    for i in range(count):
        for j in range(i if boxes[i * width + 2 * axes] else 0):
            is_apart = boxes[j * width + 2 * axes] == 0
            forth, back = (setups[i * count + j], setups[j * count + i]) if has_setups else (0, 0)
            for axis in range(axes):
                a, b = i * width + axis, j * width + axis
                is_apart |= boxes[a] + boxes[a + axes] + forth <= boxes[b]
                is_apart |= boxes[b] + boxes[b + axes] + back <= boxes[a]
            if not is_apart:
                return False
    return True


@compiled
def _is_circuit(successors: Longs, optional: bool) -> bool:
    """They are distinct."""
    first = inside = 0
    for node in range(len(successors)):
        if not 0 <= successors[node] < len(successors):
            return False
        if not optional or successors[node] != node:
            first, inside = node, inside + 1
    node = first
    for _ in range(inside - 1):
        node = successors[node]
        if node == first:
            return False
    return True


@compiled
def _spaced(flags: Longs, most: int, window: int, total: int) -> bool:
    inside = 0
    for at in range(len(flags)):
        inside += int(flags[at] != 0) - int(at >= window and flags[at - window] != 0)
        total -= int(flags[at] != 0)
        if at >= window - 1 and inside > most:
            return False
    return total == 0


@compiled
def _packed(bins: Longs, sizes: Longs, room: Longs) -> bool:
    for item in range(len(bins)):
        if not 0 <= bins[item] < len(room) or room[bins[item]] < sizes[item]:
            return False
        room[bins[item]] -= sizes[item]
    fits = True
    for left in room:
        fits &= left >= 0
    return fits


@compiled
def _counted(terms: Longs, numbers: Longs, counts: Longs) -> bool:
    for at in range(len(counts)):
        count = 0
        for term in terms:
            count += int(term == numbers[at])
        if count != counts[at]:
            return False
    return True
