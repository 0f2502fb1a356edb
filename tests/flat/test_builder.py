import pytest

from tests.support.flat_meaning import assignments, is_solution, truth
from tests.support.random_flat import random_flat
from wcsp_core.flat.builder import FlatBuilder
from wcsp_core.flat.model import Kind


@pytest.mark.parametrize("values", [[0, 1], [2], [-1, 0, 1], [0, 2, 5], [3, 4]])
@pytest.mark.parametrize("sign", [0, 1])
def test_atoms_say_what_they_stand_for(values, sign):
    builder = FlatBuilder()
    term = 2 * builder.variable_among(values) + sign, 1
    made = [(number, builder.equals(term, number), builder.at_most(term, number)) for number in range(-6, 8)]
    for assignment in assignments(builder.build()):
        value = 1 + (-assignment[1] if sign else assignment[1])
        assert value in builder.values(term)
        for number, equals, at_most in made:
            assert (truth(equals, assignment), truth(at_most, assignment)) == (
                value == number,
                value <= number,
            )


@pytest.mark.parametrize("kind", list(Kind))
def test_random_constraints_both_hold_and_fail(kind):
    flats = (random_flat(seed, [kind], 1, integers=3, booleans=1) for seed in range(6))
    assert {is_solution(flat, values) for flat in flats for values in assignments(flat)} == {False, True}
