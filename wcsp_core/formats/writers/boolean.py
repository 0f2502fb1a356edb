"""Writes .wcnf, .opb and .wbo."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from wcsp_core.arrays import HARD, Flags, Ints, Ragged, exact_sum
from wcsp_core.encodings.clauses.rows import clauses_of
from wcsp_core.encodings.formula import Formula
from wcsp_core.encodings.to_formula import formula_of
from wcsp_core.errors import LimitError
from wcsp_core.flat.flatten import flatten
from wcsp_core.formats.writers.correspondence import Written, conversion, top_can_bind
from wcsp_core.formats.writers.inequalities import Inequality, inequalities_of
from wcsp_core.model.boolean import NO_LOWER, Clauses, Rows
from wcsp_core.model.model import Model
from wcsp_core.model.units import Units
from wcsp_core.model.variables import Variables
from wcsp_core.network.tidy import join_clauses, join_rows, select_clauses, tidy
from wcsp_core.running.stop import Stop


def write_wcnf(model: Model) -> Written:
    if not _is_boolean(model) or len(model.rows) or top_can_bind(model):
        formula = _formula(model, within_top=True)
        size, encoded = clauses_of(formula)
        model = _model_of(replace(formula, size=size, clauses=encoded, rows=Rows()), model)
    offset = min(model.constant, 0)
    model = _without_constants(model, model.constant - offset)
    note, clauses = conversion(offset, model.units), model.clauses
    top = exact_sum(clauses.weights[clauses.weights != HARD]) + 1
    lines = (
        " ".join(map(str, [top if weight == HARD else weight, *literals.tolist(), 0]))
        for weight, literals in zip(clauses.weights.tolist(), clauses.literals, strict=True)
    )
    header = f"p wcnf {len(model.variables)} {len(clauses)} {top}"
    return chain(_comments("c", note, model), [header], lines), note


def write_opb(model: Model) -> Written:
    is_soft = model.clauses.weights != HARD
    linear = (model.clauses.literals.lengths[is_soft] <= 1).all() and (model.rows.weights == HARD).all()
    if not _is_boolean(model) or not linear or top_can_bind(model):
        model = _model_of(_formula(model, within_top=True), model)
    model = _without_constants(model, 0)
    soft = select_clauses(model.clauses, model.clauses.weights != HARD)
    terms = zip(soft.weights.tolist(), (-soft.literals.items).tolist(), strict=True)
    variables, weights, shift = Inequality.of(terms, 0)
    model = replace(model, clauses=select_clauses(model.clauses, model.clauses.weights == HARD))
    if constant := model.constant - shift:
        model = _with_true_variable(model)
        variables, weights = [*variables, len(model.variables) - 1], [*weights, constant]
    sense, sign = ("max", -1) if model.units.maximize else ("min", 1)
    objective = f"{sense}: {_terms(variables, [sign * weight for weight in weights])} ;"
    constraints, note = list(_constraints(model)), conversion(0, Units(model.units.decimals))
    header = f"* #variable= {len(model.variables)} #constraint= {len(constraints)}"
    lines = [header, *_comments("*", note, model), *[objective] * bool(variables)]
    return chain(lines, (text for _, text in constraints)), note


def write_wbo(model: Model) -> Written:
    top = model.top if top_can_bind(model) else None
    if not _is_boolean(model):
        model = _model_of(_formula(model, within_top=False), model)
    offset = min(model.constant, 0)
    if top is not None and top <= offset:  # a top cost must be positive
        model, top = replace(model, clauses=Clauses(Ragged.of([[]]), np.array([HARD]))), None
    model = _without_constants(model, model.constant - offset)
    constraints, note = list(_constraints(model)), conversion(offset, model.units)
    soft = [weight for weight, _ in constraints if weight != HARD]
    header = (
        f"* #variable= {len(model.variables)} #constraint= {len(constraints)} #soft= {len(soft)}"
        f" mincost= {min(soft, default=0)} maxcost= {max(soft, default=0)} sumcost= {sum(soft)}"
    )
    lines = [
        header,
        *_comments("*", note, model),
        f"soft: {sum(soft) + 1 if top is None else top - offset} ;",
    ]
    return chain(
        lines, (text if weight == HARD else f"[{weight}] {text}" for weight, text in constraints)
    ), note


def _is_boolean(model: Model) -> bool:
    others = len(model.tables) or model.constraints or model.penalties
    return not others and bool((model.variables.sizes == 2).all())


def _formula(model: Model, *, within_top: bool) -> Formula:
    """With `within_top`, one more row says what the format cannot: that the total stays below top."""
    flat = flatten(model, Stop())
    formula = formula_of(flat, Stop())
    if (model.variables.sizes == 2).all():
        formula = _in_place(formula, flat.originals > 0, flat.restore(flat.lower))
    if model.top is None or not within_top or not top_can_bind(model):
        return formula
    most, total = max(model.top - formula.constant - 1, -1), exact_sum(formula.cost_weights)
    if total <= most:
        return formula
    if total >= HARD:
        raise LimitError("the bound on the total cost needs a row whose coefficients sum past 63 bits")
    literals = Ragged.of([formula.cost_literals.tolist()])
    row = Rows(literals, formula.cost_weights, np.array([NO_LOWER]), np.array([most]), np.array([HARD]))
    return replace(formula, rows=join_rows(formula.rows, row))


def _model_of(formula: Formula, original: Model) -> Model:
    names = original.variables.names if (original.variables.sizes == 2).all() else []
    return replace(formula.as_model(_variables(formula.size, names)), units=original.units)


def _in_place(formula: Formula, free: Flags, values: Ints) -> Formula:
    """The formula starts with the model's free Booleans. This puts the fixed ones back among them."""
    fixed = np.flatnonzero(~free)
    size = formula.size + len(fixed)
    numbers = np.delete(np.arange(size + 1, dtype=np.int32), fixed + 1)
    numbers = np.append(numbers, -numbers[:0:-1])  # a negative literal counts from the end
    units = Ragged.of(np.where(values[fixed], fixed + 1, -fixed - 1)[:, None].tolist())
    clauses, rows = (
        replace(each, items=numbers[each.items]) for each in (formula.clauses, formula.rows.literals)
    )
    return replace(
        formula,
        size=size,
        clauses=Ragged.join([clauses, units]),
        rows=replace(formula.rows, literals=rows),
        cost_literals=numbers[formula.cost_literals],
    )


def _variables(count: int, names: Sequence[str]) -> Variables:
    return Variables(
        np.full(count, 2, np.int32), [*names, *(f"x{at + 1}" for at in range(len(names), count))]
    )


def _with_true_variable(model: Model) -> Model:
    count = len(model.variables) + 1
    clauses = join_clauses(model.clauses, Clauses(Ragged.of([[count]]), np.array([HARD])))
    return replace(model, variables=_variables(count, model.variables.names), clauses=clauses)


def _without_constants(model: Model, charge: int) -> Model:
    """Few solvers take an empty clause or row, so those and `charge` go on a variable that is fixed."""
    if charge >= HARD:
        raise LimitError("the constant cost passes 63 bits")
    constant = Clauses(Ragged.of([[]]), np.array([charge]))
    clauses, rows = tidy(join_clauses(model.clauses, constant), model.rows, len(model.variables))
    empty = clauses.literals.lengths == 0
    model = replace(model, clauses=select_clauses(clauses, ~empty), rows=rows)
    if len(model.clauses) + len(rows) and not empty.any():
        return model
    model = _with_true_variable(model)
    broken = Clauses(Ragged.of([[-len(model.variables)]] * empty.sum()), clauses.weights[empty])
    return replace(model, clauses=join_clauses(model.clauses, broken))


def _constraints(model: Model) -> Iterator[tuple[int, str]]:
    """Each with its weight. Of a row's two sides at most one is broken, so both carry the weight."""
    for weight, literals in zip(model.clauses.weights.tolist(), model.clauses.literals, strict=True):
        yield weight, _constraint(Inequality.of(((1, literal) for literal in literals.tolist()), 1), ">=")
    for index, weight in enumerate(model.rows.weights.tolist()):
        sides = inequalities_of(model.rows, index)
        if model.rows.lower[index] == model.rows.upper[index]:
            yield weight, _constraint(sides[0], "=")
        else:
            yield from ((weight, _constraint(side, ">=")) for side in sides)


def _constraint(side: Inequality, relation: str) -> str:
    return f"{_terms(side.variables, side.weights)} {relation} {side.bound} ;"


def _terms(variables: list[int], weights: list[int]) -> str:
    return " ".join(
        f"{weight:+} x{variable + 1}" for variable, weight in zip(variables, weights, strict=True)
    )


def _comments(mark: str, note: str | None, model: Model) -> Iterator[str]:
    """These formats number their variables, so other names can only be told."""
    if note:
        yield f"{mark} {note}"
    for number, name in enumerate(model.variables.names, 1):
        if name != f"x{number}":
            yield f"{mark} x{number} is {name!a}"
