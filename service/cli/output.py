"""Results and explanations on standard output."""

import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from api_schemas import Explanation, Result, Violation
from api_schemas.plan import Plan
from api_schemas.result import Cost, Group, Value
from api_schemas.wire import to_json
from service.cli.tables import printable, view_lines
from wcsp_core.plans.sheets import other_values

_MOST_LINES, _MOST_VIEW_LINES, _MOST_MEMBERS = 20, 200, 5
"""On a terminal. A pipe or a file gets everything."""


def print_json(value: Any) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(to_json(value) + b"\n")


def print_warnings(sentences: Iterable[str]) -> None:
    sys.stdout.flush()
    for sentence in sentences:
        print(f"warning: {printable(sentence)}", file=sys.stderr)


def write_outputs(paths: Sequence[str], save: Callable[[str], None] | None) -> None:
    """`save` is None if there is no solution."""
    for path in paths:
        if save:
            save(path)
        else:
            print_warnings([f"There is no solution, so {path} was not written."])


def print_result(
    result: Result, explanation: Explanation | None, plan: Plan | None = None, *, as_json: bool
) -> None:
    if as_json:
        print_json(dict(result) | ({"explanation": explanation} if explanation else {}))
    else:
        _print_figures(result)
        _print_solutions(result, plan)
        if explanation:
            print_reasons(explanation)
        elif result.status == "infeasible":
            print("\nThere is no solution. --explain says which constraints clash.")
    print_warnings(result.warnings)


def _print_figures(result: Result) -> None:
    _row("status", result.status)
    _row("cost", result.cost)
    _row("ranks", _listed(result.costs))
    if result.status != "optimal":
        _row("bound", result.bound)
        _row("gap", None if result.gap is None else f"{result.gap:.2%}")
    _row("proof", "by floating point; --exact asks for more" if result.proof == "floating_point" else None)
    _row("engine", result.engine)
    _row("time", _effort(result.stats))


def _print_solutions(result: Result, plan: Plan | None) -> None:
    for rank, solution in enumerate(result.solutions or [], 1):
        print(f"\nsolution {rank}, cost {_listed(solution.costs or [solution.cost])}")
        _print_assignment(solution.assignment)
    if result.solutions or not result.assignment:
        return
    for view in plan.views if plan else ():
        print()
        _print_lines(view_lines(view), _MOST_VIEW_LINES)
    if others := other_values(plan) if plan else result.assignment:
        print()
        _print_assignment(others)
    if result.changes is not None:
        print(f"\n{len(result.changes):,} change{'s' * (len(result.changes) != 1)} from the baseline")
        _print_lines(
            [
                printable(f"  {each['variable']}: {_text(each['from'])} -> {_text(each['to'])}")
                for each in result.changes
            ]
        )


def print_verdict(explanation: Explanation) -> None:
    _row("status", "feasible" if explanation.feasible else "not a solution")
    _row("cost", explanation.cost)
    _row("ranks", _listed(explanation.costs))
    print_reasons(explanation)


def print_reasons(explanation: Explanation) -> None:
    if explanation.conflict is not None:
        caveat = "" if explanation.minimal else " (a smaller set may exist)"
        print(f"\nThese constraints cannot all hold{caveat}:")
        _print_lines([f"  {printable(name)}" for name in explanation.conflict])
    elif explanation.violations:
        print(f"\n{'cost':>12}  constraint")
        _print_lines(list(_reason_lines(explanation)), _MOST_VIEW_LINES)
    elif explanation.feasible:
        print("\nNo constraint is violated.")


def _reason_lines(explanation: Explanation) -> Iterator[str]:
    def line(cost: Cost | None, text: str) -> str:
        return f"{'hard' if cost is None else cost:>12}  {printable(text)}"

    groups = [group for group in explanation.groups if group.within is None]
    grouped = {member.name for group in groups for member in group.members}
    singles = [violation for violation in explanation.violations if violation.name not in grouped]
    entries: list[Group | Violation] = [*groups, *singles]
    for entry in sorted(entries, key=lambda entry: entry.cost is not None):
        if isinstance(entry, Violation):
            yield line(entry.cost, entry.name)
            continue
        yield line(entry.cost, f"{entry.name}: {entry.broken:,}" + " broken" * (entry.name != "changes"))
        shown = entry.members[: _MOST_MEMBERS if sys.stdout.isatty() else None]
        yield from (line(member.cost, f"  {member.name}") for member in shown)
        if len(shown) < entry.broken:
            yield f"{'':16}... {entry.broken - len(shown):,} more"


def _listed(costs: Sequence[Cost] | None) -> str | None:
    return None if costs is None else ", ".join(map(str, costs))


def _text(value: Value) -> str:
    return value if isinstance(value, str) else to_json(value).decode()


def _row(label: str, value: object) -> None:
    if value is not None:
        print(f"{label:<8}{value}")


def _effort(stats: Mapping[str, Any]) -> str | None:
    if "solve_seconds" not in stats:
        return None
    nodes = f", {stats['nodes']:,} nodes" if stats.get("nodes") else ""
    return f"{stats['read_seconds']:.3f} s reading, {stats['solve_seconds']:.3f} s solving{nodes}"


def _print_assignment(assignment: Mapping[str, Value]) -> None:
    width = min(shutil.get_terminal_size().columns, 120)
    lines: list[str] = []
    for name, value in assignment.items():
        pair = printable(f"{name}={_text(value)}")
        if lines and len(lines[-1]) + len(pair) < width:
            lines[-1] += f" {pair}"
        else:
            lines.append(pair)
    _print_lines(lines)


def _print_lines(lines: list[str], most: int = _MOST_LINES) -> None:
    if sys.stdout.isatty() and len(lines) > most:
        lines = [*lines[:most], f"... {len(lines) - most:,} more lines; --json and --output give them all"]
    print("".join(f"{line}\n" for line in lines), end="")
