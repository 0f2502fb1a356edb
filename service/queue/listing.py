"""Pages of jobs, by state, priority, tags and name."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from api_schemas.jobs import Priority, State
from api_schemas.wire import from_json
from service.queue.records import Document, fields_of, job_of
from service.queue.store import Store

_NAMES_A_READ = 500


@dataclass(frozen=True)
class Filter:
    viewer: str
    state: State | None = None
    priority: Priority | None = None
    tags: Sequence[str] = ()
    text: str = ""

    @property
    def index(self) -> tuple[str, ...]:
        """Redis keeps a sorted set for each of these."""
        return self.viewer, self.state or "any", self.priority or "any", self.tags[0] if self.tags else ""


async def page(store: Store, wanted: Filter, cursor: str | None, limit: int) -> Document:
    if wanted.text or len(wanted.tags) > 1:
        matches = await _search(store, wanted)
        ids = [id for order, id in matches if cursor is None or order < int(cursor)]
        total, rows = len(matches), await store.run("rows", *ids[: limit + 1])
    else:
        total, rows = await store.run("list", *wanted.index, f"({cursor}" if cursor else "+inf", limit + 1)
    return {
        "jobs": [job_of(row) for row in rows[:limit]],
        "total": total,
        "next_cursor": fields_of(rows[limit - 1])["order"] if len(rows) > limit else None,
    }


async def _search(store: Store, wanted: Filter) -> list[tuple[int, bytes]]:
    """In short reads, between which Redis serves others."""
    text, tags, matches, before = _folded(wanted.text), set(wanted.tags), [], "+inf"
    while rows := await store.run("names", *wanted.index, before, _NAMES_A_READ):
        matches += [
            (int(order), id)
            for id, order, name, tagged in rows
            if text in _folded(name.decode()) and tags.issubset(from_json(tagged or b"[]"))
        ]
        before = f"({int(rows[-1][1])}"
    return matches


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
