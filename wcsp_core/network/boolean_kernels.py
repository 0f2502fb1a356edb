"""The loops behind `tidy`."""

from wcsp_core.arrays import HARD, Flags, Ints, Longs
from wcsp_core.kernel.layer import compiled, kernel


@kernel
def tidy_clauses(starts: Longs, literals: Ints, lengths: Longs, seen: Ints) -> int:
    """Pack each clause's distinct literals to the front and return how many there are in all.

    A tautology leaves nothing and gets the length -1. `seen` is all zero before and after.
    """
    end = 0
    for clause in range(len(lengths)):
        first, tautology = end, False
        for at in range(starts[clause], starts[clause + 1]):
            literal = literals[at]
            if seen[abs(literal)] == 0:
                seen[abs(literal)] = literal
                literals[end] = literal
                end += 1
            elif seen[abs(literal)] != literal:
                tautology = True
        for literal in literals[first:end]:
            seen[abs(literal)] = 0
        lengths[clause] = -1 if tautology else end - first
        if tautology:
            end = first
    return end


@kernel
def tidy_rows(
    starts: Longs,
    literals: Ints,
    coefficients: Longs,
    bounds: Longs,
    lengths: Longs,
    is_clause: Flags,
    net: Longs,
) -> int:
    """Pack each row to the front with distinct variables and positive coefficients.

    `bounds` holds each row's lower and upper bound in turn; one that cannot be broken becomes -HARD or HARD.
    A row that says what a clause says gets that clause's literals. `net` is all zero before and after.
    """
    end = 0
    for row in range(len(lengths)):
        least, first = 0, end
        for at in range(starts[row], starts[row + 1]):
            net[abs(literals[at])] += coefficients[at] if literals[at] > 0 else -coefficients[at]
            least += 0 if literals[at] > 0 else coefficients[at]
        total, smallest = 0, HARD
        for at in range(starts[row], starts[row + 1]):
            variable = abs(literals[at])
            coefficient = net[variable]
            if coefficient:
                net[variable] = 0
                literals[end] = variable if coefficient > 0 else -variable
                coefficients[end] = abs(coefficient)
                end += 1
                least += min(coefficient, 0)
                total, smallest = total + abs(coefficient), min(smallest, abs(coefficient))
        lower, upper = bounds[2 * row], bounds[2 * row + 1]
        if lower > upper or lower > least + total or upper < least:
            is_clause[row], end = True, first
        else:
            lower = lower - least if lower > least else -HARD
            upper = upper - least if upper < least + total else HARD
            bounds[2 * row], bounds[2 * row + 1] = lower, upper
            is_clause[row] = _as_clause(literals[first:end], lower, upper, smallest, total)
        lengths[row] = end - first
    return end


@compiled
def _as_clause(literals: Ints, lower: int, upper: int, smallest: int, total: int) -> bool:
    if lower == -HARD and total - smallest <= upper < HARD:
        for at in range(len(literals)):
            literals[at] = -literals[at]
        return True
    return upper == HARD and 0 < lower <= smallest
