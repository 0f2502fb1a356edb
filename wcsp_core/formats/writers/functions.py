"""Any model as tables and hard linear inequalities, which is what .wcsp and .cfn hold."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from api_schemas import Options
from wcsp_core.arrays import HARD
from wcsp_core.formats.writers.correspondence import highest_total, probes
from wcsp_core.formats.writers.inequalities import Inequality, inequalities_of
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.variables import Domain, Variables
from wcsp_core.network.network import Network
from wcsp_core.problem import Problem
from wcsp_core.running.stop import Stop


class Function(NamedTuple):
    name: str
    table: Table
    sharing: Hashable | None = None
    """Equal for functions that may share one table."""


@dataclass(frozen=True)
class Functions:
    """No scope is empty or repeats a variable."""

    variables: Variables
    functions: list[Function]
    knapsacks: list[Inequality]
    constant: int
    top: int


def functions_of(model: Model, *, negative_costs: bool) -> Functions:
    tables = model.tables
    if not _is_plain(model) or (
        not negative_costs and ((tables.costs < 0).any() or (tables.defaults < 0).any())
    ):
        return _from_network(model, Problem(model, Options.model_validate({}), Stop()).network)
    top = highest_total(model) + 1
    top = top if model.top is None else min(top, model.top)
    return Functions(model.variables, list(_functions(tables, model.variables)), [], model.constant, top)


def _is_plain(model: Model) -> bool:
    if len(model.clauses) or len(model.rows) or model.constraints or model.penalties:
        return False
    scopes = model.tables.scopes
    members = scopes.owners.astype(np.int64) * len(model.variables) + scopes.items
    return bool(scopes.lengths.all()) and len(np.unique(members)) == len(members)


def _functions(tables: Tables, variables: Variables) -> Iterator[Function]:
    for index, table in enumerate(tables):
        where = tables.cost_starts[index], tables.tuple_starts[index], len(table.costs), table.default
        sharing = (*where, *variables.sizes[table.scope].tolist()) if len(table.scope) == 2 else None
        yield Function(tables.names[index] if tables.names else f"f{index}", table, sharing)


def _from_network(model: Model, network: Network) -> Functions:
    functions = []
    for variable, costs in enumerate(np.split(network.unary, network.value_starts[1:-1])):
        if costs.any():
            functions.append(Function(f"unary{variable}", Table(np.array([variable], np.int32), costs)))
    functions += _functions(network.tables, Variables(network.sizes))
    for index, literals in enumerate(network.clauses.literals):
        falsifying, cost = (literals < 0).astype(np.int32)[None], network.clauses.weights[index : index + 1]
        functions.append(Function(f"clause{index}", Table(np.abs(literals) - 1, cost, falsifying)))
    knapsacks, count = [], len(network)
    for index, weight in enumerate(network.rows.weights.tolist()):
        sides = inequalities_of(network.rows, index)
        if weight != HARD:  # a new variable lifts the row, and pays
            sides = [side.lifted_by(count) for side in sides]
            functions.append(
                Function(f"row{index}", Table(np.array([count], np.int32), np.array([0, weight])))
            )
            count += 1
        knapsacks += sides
    sizes = network.sizes.tolist() + [2] * (count - len(network))
    return Functions(_variables(model, network, sizes), functions, knapsacks, network.constant, network.top)


def _variables(model: Model, network: Network, sizes: list[int]) -> Variables:
    """Under the model's names, where the network starts with the model's variables."""
    own = model.variables
    kept = np.array_equal(network.sizes[: len(own)], own.sizes) and all(
        np.array_equal(network.reduce(values)[: len(own)], values) for values in probes(own.sizes)
    )
    count = len(own) if kept else 0
    names = [*own.names[:count], *(f"_aux{index}" for index in range(len(sizes) - count))]
    domains = [*map(own.domain, range(count)), *(Domain(range(size)) for size in sizes[count:])]
    return Variables(np.array(sizes, np.int32), names, domains)
