"""A Network for a model with expressions."""

from dataclasses import replace

import numpy as np

from wcsp_core.arrays import Ints
from wcsp_core.encodings.formula import Formula
from wcsp_core.encodings.tabulation import Tabulation
from wcsp_core.model.variables import Variables
from wcsp_core.network.network import Network
from wcsp_core.network.to_network import network_of
from wcsp_core.running.stop import Stop


def network_of_tables(tabulation: Tabulation, count: int, stop: Stop) -> Network:
    """The model's `count` variables come first, with their own values."""
    network = network_of(tabulation.model(), stop)
    extras = np.full(len(network) - count, -1, np.int32)
    return replace(
        network, restore=lambda values: values[:count], reduce=lambda values: np.append(values, extras)
    )


def network_of_booleans(formula: Formula, top: int, stop: Stop) -> Network:
    """The last resort, where tables would be too large: the formula's Booleans as variables."""
    variables = Variables(np.full(max(formula.size, 1), 2, np.int32))

    def reduce(assignment: Ints) -> Ints:
        literals, values = formula.reduce(assignment), np.full(len(variables), -1, np.int32)
        values[np.abs(literals) - 1] = literals > 0
        return values

    network = network_of(replace(formula.as_model(variables), top=top), stop)
    return replace(network, restore=lambda values: formula.restore(values == 1), reduce=reduce)
