"""From a Model to a Formula."""

from dataclasses import replace

import numpy as np

from wcsp_core.arrays import Flags, Ints, Ragged
from wcsp_core.encodings.assembly import assemble
from wcsp_core.encodings.circuit import Circuit
from wcsp_core.encodings.cliques import with_cliques
from wcsp_core.encodings.codebook import Codebook
from wcsp_core.encodings.expressions.encoding import encode_expressions
from wcsp_core.encodings.fallback import with_known_globals
from wcsp_core.encodings.formula import Formula
from wcsp_core.encodings.network_encoding import encode_network
from wcsp_core.encodings.small_scopes import with_small_tables
from wcsp_core.model.intervals import Intervals
from wcsp_core.model.model import Model
from wcsp_core.model.variables import Variables
from wcsp_core.network.to_network import network_of
from wcsp_core.running.stop import Stop, no_collection


@no_collection()
def formula_of(model: Model, stop: Stop, *, linear: bool = False) -> Formula:
    """With `linear`, the aim is a tight linear relaxation rather than strong unit propagation."""
    model = with_small_tables(with_cliques(with_known_globals(model), stop), stop)
    circuit, direct = Circuit(stop, linear=linear), _direct_variables(model)
    values = encode_network(circuit, network_of(_without_expressions(model, direct), stop), direct)
    if model.constraints or model.penalties or not direct.all():
        codebook = encode_expressions(circuit, model, values, direct)
    else:
        circuit.define()
        codebook = Codebook.empty(len(direct))
    spans = np.concatenate((codebook.spans, _spans(values, direct)))
    return assemble(circuit, replace(codebook, spans=spans))


def _direct_variables(model: Model) -> Flags:
    """Those that get a literal a value whatever the expressions need."""
    direct = model.variables.sizes <= (2 if model.constraints or model.penalties else 64)
    direct[model.tables.scopes.items] = True
    return direct


def _without_expressions(model: Model, direct: Flags) -> Model:
    intervals = Intervals(model.variables)
    top = model.top if model.top is None else model.top - sum(intervals[p.expr][0] for p in model.penalties)
    variables = Variables(np.where(direct, model.variables.sizes, 1).astype(np.int32))
    return replace(model, variables=variables, constraints=(), penalties=(), top=top)


def _spans(values: Ragged, direct: Flags) -> Ints:
    owners = values.owners
    indices = np.arange(len(owners)) - values.starts[owners]
    spans = np.column_stack((values.items, owners, indices, indices)).astype(np.int32)
    return spans[direct[owners] & (values.items > 0)]
