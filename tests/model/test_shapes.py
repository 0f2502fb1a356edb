import numpy as np
import pytest

from wcsp_core.model.shapes import arrays_of
from wcsp_core.model.variables import Variables


@pytest.mark.parametrize(
    ("names", "arrays"),
    [
        ("x[0][0] x[0][1] y x[1][0] x[1][1]", {"x": [[0, 1], [3, 4]]}),
        ("x[10] x[9] x[-1] y[0]", {"x": [2, 1, 0], "y": [3]}),
        ("s[Bob][Tue] s[Bob][Fri] s[Ann][Fri]", {"s": [[0, 1], [-1, 2]]}),
        ("x[1,1] x[2,1] x[1,2] x[2,2]", {"x": [[0, 2], [1, 3]]}),
        ("x[Smith,J] x[Wu]", {"x": [0, 1]}),
        ("x[0] x[1][1] x[2", {"x": [0, 1]}),
        ("x[1,2] x[1][2]", {"x": [0, 1]}),
        (" ".join(f"x[{i}][{i}]" for i in range(50)), {"x": list(range(50))}),
    ],
)
def test_names_form_arrays(names, arrays):
    variables = Variables(np.ones(len(names.split()), np.int32), names.split())
    assert {name: array.tolist() for name, array in arrays_of(variables).items()} == arrays


def test_variables_without_names_form_none():
    assert arrays_of(Variables(np.ones(3, np.int32))) == {}
