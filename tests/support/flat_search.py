"""Backtracking on a flat model, by the meaning of its constraints alone."""

from tests.support.flat_meaning import holds, truth
from wcsp_core.flat.model import Kind


def extensions(flat, given):
    """The solutions whose first variables have the given values."""
    checks = [[] for _ in range(len(flat))]
    for kind in Kind:
        group = flat[kind]
        for index in range(len(group)):
            last = max([*group.arguments[index].tolist(), int(group.enforcement[index])]) >> 1
            checks[last].append(lambda values, kind=kind, index=index: holds(flat, kind, index, values))
    atoms = flat.atoms
    for literal, v, value, is_bound in zip(atoms.literal, atoms.variable, atoms.value, atoms.is_bound):  # noqa: B905
        checks[max(literal >> 1, v)].append(
            lambda values, atom=(literal, v, value, is_bound): _says(values, *atom)
        )

    def search(values):
        if (at := len(values)) == len(flat):
            yield values
            return
        for value in flat.values(at).tolist():
            if (at >= len(given) or value == given[at]) and all(
                check([*values, value]) for check in checks[at]
            ):
                yield from search([*values, value])

    return search([])


def _says(values, literal, v, value, is_bound):
    return truth(literal, values) == (values[v] <= value if is_bound else values[v] == value)
