"""At most one of some literals is true. In each encoding, one true literal propagates the others false."""

import math
from collections.abc import Sequence
from itertools import combinations

from wcsp_core.encodings.clauses.cnf import Cnf


def at_most_one(cnf: Cnf, literals: Sequence[int]) -> None:
    """Short lists take no new variables, and long ones the fewest clauses."""
    if len(literals) <= 7:
        pairwise(cnf, literals)
    elif len(literals) <= 12:
        bimander(cnf, literals)
    elif len(literals) <= 24:
        commander(cnf, literals)
    elif len(literals) <= 48:
        sequential(cnf, literals)
    else:
        product(cnf, literals)


def pairwise(cnf: Cnf, literals: Sequence[int]) -> None:
    """n(n - 1)/2 clauses."""
    cnf.clauses += [[-first, -second] for first, second in combinations(literals, 2)]


def sequential(cnf: Cnf, literals: Sequence[int]) -> None:
    """Sinz's counter, 3n clauses: a new variable says that one of the literals so far is true."""
    if len(literals) < 2:
        return
    earlier = literals[0]
    for literal in literals[1:-1]:
        so_far = cnf.variable()
        cnf.clauses += [-earlier, -literal], [-earlier, so_far], [-literal, so_far]
        earlier = so_far
    cnf.add(-earlier, -literals[-1])


def commander(cnf: Cnf, literals: Sequence[int]) -> None:
    """Klieber and Kwon, 3n clauses: groups of three, and at most one of their commanders."""
    if len(literals) <= 4:
        return pairwise(cnf, literals)
    groups = _groups(literals, 3)
    for group in groups:
        pairwise(cnf, group)
    commander(cnf, [_implied_by_each(cnf, group) for group in groups])


def product(cnf: Cnf, literals: Sequence[int]) -> None:
    """Chen, 2n + O(sqrt n) clauses: in a grid of the literals, at most one row and one column are used."""
    if len(literals) <= 4:
        return pairwise(cnf, literals)
    width = math.isqrt(len(literals) - 1) + 1
    for lines in _groups(literals, width), [literals[column::width] for column in range(width)]:
        at_most_one(cnf, [_implied_by_each(cnf, line) for line in lines])


def bimander(cnf: Cnf, literals: Sequence[int]) -> None:
    """Hölldobler and Nguyen: pairwise inside sqrt n groups, and a literal spells its group's number."""
    groups = _groups(literals, max(1, math.isqrt(len(literals))))
    bits = [cnf.variable() for _ in range(max(0, len(groups) - 1).bit_length())]
    for number, group in enumerate(groups):
        pairwise(cnf, group)
        code = [bit if number >> place & 1 else -bit for place, bit in enumerate(bits)]
        cnf.clauses += [[-literal, bit] for literal in group for bit in code]


def _groups(literals: Sequence[int], size: int) -> list[Sequence[int]]:
    return [literals[start : start + size] for start in range(0, len(literals), size)]


def _implied_by_each(cnf: Cnf, literals: Sequence[int]) -> int:
    if len(literals) == 1:
        return literals[0]
    implied = cnf.variable()
    cnf.clauses += [[-literal, implied] for literal in literals]
    return implied
