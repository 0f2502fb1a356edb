"""Takes apart the global constraints that this lowering does not know."""

from dataclasses import replace

from wcsp_core.flat.meanings import meaning
from wcsp_core.model.expressions import Call, Expr, Op, calls_in
from wcsp_core.model.model import Model
from wcsp_core.model.terms import all_of, any_of, compare, count


def with_known_globals(model: Model) -> Model:
    constraints, penalties = list(model.constraints), list(model.penalties)
    made: dict[Expr, Expr] = {}
    for call in calls_in(part.expr for part in (*constraints, *penalties)):
        if call.op.value > Op.AT_MOST_SEQ_CARD.value or any(arg in made for arg in call.args):
            made[call] = _known(Call(call.op, tuple(made.get(arg, arg) for arg in call.args), call.data))
    return replace(
        model,
        constraints=[replace(part, expr=made.get(part.expr, part.expr)) for part in constraints],
        penalties=[replace(part, expr=made.get(part.expr, part.expr)) for part in penalties],
    )


def _known(call: Call) -> Expr:
    if call.op is Op.CARDINALITY:
        size = len(call.args) - len(call.data)
        pairs = zip(call.data, call.args[size:], strict=True)
        return all_of(compare(count(call.args[:size], value), "==", each) for value, each in pairs)
    if call.op is Op.LEX_LE:
        rest: Expr = 1
        for x, y in reversed(list(zip(call.args, call.args[len(call.args) // 2 :], strict=False))):
            rest = all_of([compare(x, "<=", y), any_of([compare(x, "<", y), rest])])
        return rest
    return meaning(call) if call.op.value > Op.AT_MOST_SEQ_CARD.value else call
