"""A counting sort."""

from wcsp_core.arrays import Longs
from wcsp_core.kernel.layer import kernel


@kernel
def place_by_key(keys: Longs, starts: Longs, places: Longs) -> None:
    """It uses up `starts`, which says where the items of each key begin."""
    for at in range(len(keys)):
        places[at] = starts[keys[at]]
        starts[keys[at]] += 1
