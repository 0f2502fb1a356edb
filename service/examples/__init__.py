"""Small problems for the dashboard's picker and `wcsp serve --demo`, listed in index.json."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Example:
    file: str
    title: str
    summary: str
    time_limit: float
    data: Sequence[str] = ()

    @property
    def path(self) -> Path:
        return FOLDER / self.file

    @property
    def data_paths(self) -> list[Path]:
        return [FOLDER / name for name in self.data]


def bundled() -> list[Example]:
    return [Example(**entry) for entry in json.loads((FOLDER / "index.json").read_bytes())]


def demonstration() -> Example:
    return bundled()[0]
