import pytest

from tests.support.flat_meaning import assignments, is_solution
from tests.support.flat_search import extensions
from tests.support.random_flat import random_flat
from wcsp_core.errors import LimitError
from wcsp_core.flat.builder import FlatBuilder, constant
from wcsp_core.flat.decompositions import decomposed
from wcsp_core.flat.model import NO_SOURCE, Kind
from wcsp_core.running.stop import Stop

FOR_PROPAGATORS = [Kind.CARDINALITY, Kind.INVERSE, Kind.BIN_PACKING, Kind.NO_OVERLAP_2D, Kind.DIVISION]


@pytest.mark.parametrize("kind", FOR_PROPAGATORS)
def test_each_solution_extends_and_nothing_else_does(kind):
    """The encodings' tests cover the other kinds and aims."""
    for seed in range(8):
        flat = random_flat(seed, [kind], 1, integers=3, booleans=1)
        simpler = decomposed(flat, FOR_PROPAGATORS, Stop())
        assert not len(simpler[kind])
        for values in assignments(flat):
            found = len(list(extensions(simpler, values)))
            assert (min(found, 1) if kind is Kind.DIVISION else found) == is_solution(flat, values), seed


def test_parts_keep_their_source():
    builder = FlatBuilder()
    builder.source = 7
    boxes = [
        [(2 * builder.variable(0, 9), 0) for _ in "xy"] + [constant(n) for n in (2, 3, 1)] for _ in "abc"
    ]
    builder.add(Kind.NO_OVERLAP_2D, [term for box in boxes for term in box])
    simpler = decomposed(builder.build(), [Kind.NO_OVERLAP_2D], Stop())
    assert simpler[Kind.CLAUSE].source.tolist() == [7] * 3
    assert simpler[Kind.CUMULATIVE].source.tolist() == [7] * 2
    assert set(simpler[Kind.LINEAR].source.tolist()) == {NO_SOURCE}


def test_a_decomposition_that_is_too_large_is_refused_before_it_is_built():
    builder = FlatBuilder()
    tasks = [((2 * builder.variable(0, 10**6), 0), constant(5), constant(1)) for _ in range(5000)]
    builder.add(Kind.NO_OVERLAP, [term for task in tasks for term in task], first=-1)
    with pytest.raises(LimitError, match="taken apart"):
        decomposed(builder.build(), [Kind.NO_OVERLAP], Stop())
