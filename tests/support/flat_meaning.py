"""What each kind of flat constraint means, from scratch. All users of the flat model answer to it."""

from itertools import combinations, product

from wcsp_core.flat.model import ANY, ON_LITERALS, Kind


def truth(literal, values):
    return values[literal >> 1] != literal & 1


def holds(flat, kind, index, values):
    """With `values[v]` as the value of variable `v`. It is true where the constraint is not enforced."""
    group = flat[kind]
    if not truth(int(group.enforcement[index]), values):
        return True
    pairs = group.terms(index)
    first, second, third = (int(each[index]) for each in (group.first, group.second, group.third))
    if kind is Kind.LINEAR:
        return first <= sum(number * int(values[signed >> 1]) for signed, number in pairs) <= second
    if kind in ON_LITERALS:
        xs = [int(truth(literal, values)) for literal, _ in pairs]
    else:
        xs = [int(values[signed >> 1]) * (-1 if signed & 1 else 1) + offset for signed, offset in pairs]
    return _says(flat, kind, xs, first, second, third)


def _chunks(xs, size):
    return [tuple(xs[at : at + size]) for at in range(0, len(xs), size)]


def _says(flat, kind, xs, first, second, third):
    n = len(xs)
    match kind:
        case Kind.CLAUSE:
            return any(xs)
        case Kind.AT_MOST_ONE:
            return first <= sum(xs) <= 1
        case Kind.PRODUCT:
            return xs[0] == xs[1] * xs[2]
        case Kind.DIVISION:
            return xs[0] == xs[1] // xs[2]
        case Kind.MAXIMUM:
            return xs[0] == max(xs[1:])
        case Kind.ELEMENT:
            return 0 <= xs[1] < n - 2 and xs[0] == xs[2 + xs[1]]
        case Kind.TABLE:
            tuples, allowed = flat.relations[first]
            rows = tuples.tolist()
            return allowed == any(all(a in (ANY, x) for a, x in zip(row, xs, strict=True)) for row in rows)
        case Kind.ALL_DIFFERENT:
            return all(a != b or (first and a == second) for a, b in combinations(xs, 2))
        case Kind.CARDINALITY:
            return all(xs[:first].count(value) == count for value, count in _chunks(xs[first:], 2))
        case Kind.INVERSE:
            a, b = xs[: n // 2], xs[n // 2 :]
            return all(0 <= j < len(a) and b[j] == i for i, j in enumerate(a))
        case Kind.CIRCUIT:
            if sorted(xs) != list(range(n)):
                return False
            inside = [node for node in range(n) if not first or xs[node] != node]
            tour = inside[:1]
            while tour and xs[tour[-1]] != tour[0]:
                tour.append(xs[tour[-1]])
            return len(tour) == len(inside)
        case Kind.REGULAR:
            transitions, accepting = flat.automata[first]
            states = {0}
            for x in xs:
                states = {to for state, value, to in transitions.tolist() if value == x and state in states}
            return any(accepting[state] for state in states)
        case Kind.NO_OVERLAP:
            tasks = [(i, s, s + d) for i, (s, d, present) in enumerate(_chunks(xs, 3)) if present]

            def before(a, b):
                return a[2] + (0 if first < 0 else int(flat.setups[first][a[0], b[0]])) <= b[1]

            return all(before(a, b) or before(b, a) for a, b in combinations(tasks, 2))
        case Kind.CUMULATIVE:
            tasks = _chunks(xs[1:], 3)
            loads = [sum(h for s, d, h in tasks if s <= time < s + d) for time, _, _ in tasks]
            return max(loads, default=0) <= xs[0]
        case Kind.NO_OVERLAP_2D:
            boxes = [box for box in _chunks(xs, 5) if box[4]]
            return all(
                any(a[k] + a[k + 2] <= b[k] or b[k] + b[k + 2] <= a[k] for k in (0, 1))
                for a, b in combinations(boxes, 2)
            )
        case Kind.BIN_PACKING:
            items, capacities = _chunks(xs[: 2 * first], 2), xs[2 * first :]
            return all(0 <= where < len(capacities) for where, _ in items) and all(
                sum(size for where, size in items if where == b) <= room for b, room in enumerate(capacities)
            )
        case Kind.AT_MOST_SEQ_CARD:
            return sum(xs) == third and all(sum(xs[i : i + second]) <= first for i in range(n - second + 1))
    raise AssertionError(kind)


def is_solution(flat, values):
    atoms = flat.atoms
    return (
        all(flat.lower[v] <= values[v] <= flat.upper[v] for v in range(len(flat)))
        and all(values[v] in listed for v, listed in flat.holes.items())
        and all(
            truth(literal, values) == (values[v] <= value if is_bound else values[v] == value)
            for literal, v, value, is_bound in _rows(atoms)
        )
        and all(holds(flat, kind, index, values) for kind in Kind for index in range(len(flat[kind])))
    )


def _rows(atoms):
    columns = (atoms.literal, atoms.variable, atoms.value, atoms.is_bound)
    return list(zip(*(column.tolist() for column in columns), strict=True))


def cost(flat, values):
    return flat.constant + sum(int(c) * int(x) for c, x in zip(flat.costs, values, strict=True))


def assignments(flat):
    """All of them, with each atom's literal set to what it says."""
    atoms = _rows(flat.atoms)
    defined = {literal >> 1 for literal, *_ in atoms}
    for choice in product(*([0] if v in defined else flat.values(v).tolist() for v in range(len(flat)))):
        values = list(choice)
        for literal, v, value, is_bound in atoms:
            values[literal >> 1] = int(values[v] <= value if is_bound else values[v] == value) ^ (literal & 1)
        yield values


def solutions(flat):
    return (values for values in assignments(flat) if is_solution(flat, values))
