"""The arrays that the names of variables form."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wcsp_core.arrays import Ints
from wcsp_core.model.variables import Variables

NO_CELL = -1
_MOST_CELLS_PER_VARIABLE = 32
_MOST_DIMENSIONS = 16
_INTEGER = re.compile(r"-?\d{1,18}")
_SEVERAL_INTEGERS = re.compile(r"-?\d+(, ?-?\d+)+")


def arrays_of(variables: Variables) -> dict[str, Ints]:
    """For names such as `x[3][7]`, `x[3,7]` or `shift[Ann][Mon]`: the variables' indices, by array.

    An axis has the indices that occur on it: integers in increasing order, and labels as they first appear.
    A cell without a variable holds NO_CELL. An array that is nearly all such cells comes as a plain list.
    """
    members: defaultdict[str, list[int]] = defaultdict(list)
    keys: defaultdict[str, list[list[str]]] = defaultdict(list)
    for index, name in enumerate(variables.given_names or ()):
        array, key = split_name(name)
        if key:
            members[array].append(index)
            keys[array].append(key)
    return {array: _shaped(np.array(members[array], np.int32), keys[array]) for array in members}


def split_name(name: str) -> tuple[str, list[str]]:
    """The array, and the indices in it. There are none in the name of a single variable."""
    array, bracket, rest = name.partition("[")
    if not (bracket and rest.endswith("]")):
        return name, []
    inside = rest[:-1]
    is_list = "," in inside and _SEVERAL_INTEGERS.fullmatch(inside)
    return array, inside.replace(" ", "").split(",") if is_list else inside.split("][")


def _shaped(members: Ints, keys: list[list[str]]) -> Ints:
    if len({len(key) for key in keys}) > 1 or len(keys[0]) > _MOST_DIMENSIONS:
        return members
    places = [_places(labels) for labels in zip(*keys, strict=True)]
    shape = [max(along) + 1 for along in places]
    if math.prod(shape) > _MOST_CELLS_PER_VARIABLE * len(members):
        return members
    array = np.full(shape, NO_CELL, np.int32)
    array[tuple(places)] = members
    return array if np.count_nonzero(array != NO_CELL) == len(members) else members


def _places(labels: Sequence[str]) -> list[int]:
    distinct = list(dict.fromkeys(labels))
    if all(_INTEGER.fullmatch(label) for label in distinct):
        distinct.sort(key=int)
    place_of = {label: place for place, label in enumerate(distinct)}
    return [place_of[label] for label in labels]
