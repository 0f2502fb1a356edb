"""The raw results: one JSON line a run, and whether each agrees with what is known."""

import csv
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal
from pathlib import Path, PurePosixPath

FORMAT_VERSION = 1
PROOFS = ("optimal", "infeasible")


@dataclass
class Record:
    file: str
    """From the folder that holds expected.tsv."""
    solver: str
    limit: float
    size: int = 0
    """Unpacked, in bytes."""
    status: str = "unknown"
    """That of a result, or else `killed`, `refused`, `crashed` or `rejected` (by the checker)."""
    cost: str | None = None
    bound: str | None = None
    maximize: bool = False
    seconds: float | None = None
    read_seconds: float | None = None
    first_solution_seconds: float | None = None
    trace: Sequence[tuple[float, str]] = ()
    """The time and the cost of each solution."""
    megabytes: float = 0.0
    """The peak, less the idle process."""
    note: str = ""
    wrong: str | None = None
    dispute: str | None = None
    """How its solution, which the checker accepts, contradicts expected.tsv."""

    @property
    def proved(self) -> bool:
        return (
            self.status in PROOFS
            and not self.wrong
            and self.seconds is not None
            and self.seconds <= self.limit
        )

    @property
    def counted_seconds(self) -> float:
        return self.seconds if self.proved and self.seconds is not None else self.limit

    def excess(self, cost: str, other: str) -> Decimal:
        """By how much one cost is worse than another. Probabilities are equal within their precision."""
        difference = (Decimal(cost) - Decimal(other)) * (-1 if self.maximize else 1)
        rounded = format_of(self.file) in ("uai", "lg")
        return Decimal(0) if rounded and abs(difference) <= Decimal("1e-4") else difference


@dataclass(frozen=True)
class Expected:
    status: str
    cost: str
    """Empty if no solution is known."""


def format_of(file: str) -> str:
    path = PurePosixPath(file.lower())
    return (path.with_suffix("") if path.suffix in (".xz", ".gz", ".bz2") else path).suffix[1:]


def read_expected(path: Path) -> dict[str, Expected]:
    rows = csv.DictReader(path.read_text(encoding="utf-8").splitlines(), delimiter="\t")
    return {row["file"]: Expected(row["status"], row["cost"] or "") for row in rows}


def compare(record: Record, expected: Expected | None) -> None:
    """Note on a record how it contradicts the checker or what is known."""
    if record.status == "rejected":
        record.wrong = "the checker rejects its solution"
    if expected and expected.cost:
        _refute(record, expected.cost)
    if expected and expected.status in PROOFS and record.cost:
        beaten = not expected.cost or record.excess(record.cost, expected.cost) < 0
        record.dispute = (
            f"it finds {record.cost}; expected {expected.status} {expected.cost}".strip() if beaten else None
        )


def _refute(record: Record, cost: str) -> None:
    """Mark a record as wrong if its proof rules out a solution of that cost."""
    bound = record.cost if record.status == "optimal" else record.bound
    if record.status == "infeasible":
        record.wrong = f"it claims infeasibility, but {cost} is known"
    elif bound and record.excess(bound, cost) > 0:
        record.wrong = f"it proves {bound}, but {cost} is known"


def append(path: Path, entry: Record | str) -> None:
    """Add a run, or a description of the machine that makes the following ones."""
    fields = {"machine": entry} if isinstance(entry, str) else asdict(entry)
    with path.open("a", encoding="utf-8") as file:
        file.write(json.dumps({"version": FORMAT_VERSION, **fields}) + "\n")


def load(path: Path) -> tuple[list[Record], list[str]]:
    """The latest run of each solver on each file, checked against the others; and the machines."""
    records: dict[tuple[str, str], Record] = {}
    machines: dict[str, None] = {}
    for line in path.read_text(encoding="utf-8").splitlines():
        fields = json.loads(line)
        if fields.pop("version", None) != FORMAT_VERSION:
            raise SystemExit(f"{path} was not written by this version of the benchmark")
        if "machine" in fields:
            machines[fields["machine"]] = None
        else:
            records[fields["file"], fields["solver"]] = Record(**fields)
    solvers = {solver for _, solver in records}
    for (file, _), record in records.items():
        for rival in (records.get((file, solver)) for solver in sorted(solvers)):
            if rival and rival.cost:
                _refute(record, rival.cost)
    return list(records.values()), list(machines)
