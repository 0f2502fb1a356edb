"""Regular and AtMostSeqCard."""

from collections.abc import Sequence

from wcsp_core.encodings.circuit import FALSE, TRUE, Circuit
from wcsp_core.encodings.expressions.linear import Linear
from wcsp_core.encodings.expressions.lookups import letter_of
from wcsp_core.encodings.expressions.numbers import Numbers
from wcsp_core.encodings.expressions.paths import Layer, Letter, enforce_path
from wcsp_core.model.expressions import Automaton, SeqCard

_MOST_COUNTER_CELLS = 500_000


def regular(numbers: Numbers, automaton: Automaton, args: Sequence[Linear]) -> int:
    circuit, word = numbers.circuit, [letter_of(numbers, arg) for arg in args]
    layers = _unfold(circuit, automaton, word)
    if not word or not layers[0]:
        return TRUE if not word and automaton.start in automaton.accepting else FALSE
    return circuit.gate(
        lambda guard: enforce_path(circuit, guard, layers, word),
        lambda guard: circuit.imply(guard, -_reaches_the_end(circuit, layers, word)),
    )


def _unfold(circuit: Circuit, automaton: Automaton, word: Sequence[Letter]) -> list[Layer]:
    leaving: dict[int, Layer] = {}
    for transition in automaton.transitions:
        leaving.setdefault(transition[0], []).append(transition)
    layers, states = [], {automaton.start}
    for letter in word:
        moves = [move for state in sorted(states) for move in leaving.get(state, ())]
        circuit.spend(len(moves))
        literals = letter.literals([symbol for _, symbol, _ in moves])
        layers.append([move for move, literal in zip(moves, literals, strict=True) if literal != FALSE])
        states = {target for _, _, target in layers[-1]}
    states = set(automaton.accepting)
    for layer in reversed(layers):
        layer[:] = [move for move in layer if move[2] in states]
        states = {source for source, _, _ in layer}
    return layers


def _reaches_the_end(circuit: Circuit, layers: list[Layer], word: Sequence[Letter]) -> int:
    reached = {layers[0][0][0]: TRUE}
    for layer, letter in zip(layers, word, strict=True):
        ways: dict[int, list[int]] = {}
        literals = letter.literals([symbol for _, symbol, _ in layer])
        for (source, _, target), literal in zip(layer, literals, strict=True):
            ways.setdefault(target, []).append(circuit.all_of((reached[source], literal)))
        reached = {state: circuit.any_of(literals) for state, literals in ways.items()}
    return circuit.any_of(reached.values())


def at_most_seq_card(circuit: Circuit, rule: SeqCard, flags: Sequence[int]) -> int:
    most, window, total = rule
    starts = range(len(flags) - window + 1)
    spaced = circuit.all_of([circuit.at_most_of(flags[start : start + window], most) for start in starts])
    at_least = circuit.at_most_of([-flag for flag in flags], len(flags) - total)
    plain = circuit.all_of((spaced, circuit.at_most_of(flags, total), at_least))
    if circuit.linear or abs(plain) == TRUE or not 0 < most < window <= len(flags):
        return plain
    # No more than `ceiling[i]` of any i places in a row are true.
    ceiling = [min(total, at // window * most + min(at % window, most)) for at in range(len(flags) + 1)]
    if ceiling[-1] < total:
        return FALSE
    bands = [range(total - after, before + 1) for before, after in zip(ceiling, ceiling[::-1], strict=True)]
    if not all(bands):
        return FALSE
    if sum(map(len, bands)) > _MOST_COUNTER_CELLS:
        return plain

    def if_true(guard: int) -> None:
        circuit.imply(guard, spaced)
        _counter(circuit, rule, flags, bands, guard)

    return circuit.gate(if_true, lambda guard: circuit.imply(guard, -plain))


def _counter(circuit: Circuit, rule: SeqCard, flags: Sequence[int], bands: list[range], guard: int) -> None:
    """Mayer-Eichberger's counter: its clauses 1 to 4 count, and clause 6 limits each window."""
    cells = [circuit.variables(len(band) - 1) for band in bands]

    def reached(place: int, count: int) -> int:
        above = count - bands[place].start
        return TRUE if above <= 0 else cells[place][above - 1] if count in bands[place] else FALSE

    for place, flag in enumerate(flags):
        before, after = bands[place], bands[place + 1]
        for count in range(min(before.start, after.start), max(before.stop, after.stop) + 1):
            circuit.add(-guard, -reached(place, count), reached(place + 1, count))
            circuit.add(-guard, -reached(place + 1, count), reached(place, count - 1))
            circuit.add(-guard, flag, -reached(place + 1, count), reached(place, count))
            circuit.add(-guard, -flag, -reached(place, count), reached(place + 1, count + 1))
            if place + 1 >= rule.window:
                earlier = reached(place + 1 - rule.window, count - rule.most)
                circuit.add(-guard, -reached(place + 1, count), earlier)
