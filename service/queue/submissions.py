"""What a job is to solve, and how that is stored."""

import hashlib
from dataclasses import dataclass
from typing import Self

from msgspec import Raw

from api_schemas.jobs import JobOptions
from api_schemas.wire import from_json, to_json

_OPTIONS_OF_FORMAT_1 = (
    *("engine", "time_limit", "threads", "seed", "solutions", "hint", "max_csp", "consistency"),
    *("coefficient_order", "priority", "memory_mb"),
)


@dataclass(frozen=True)
class Submission:
    filename: str
    file: bytes
    options: JobOptions
    """Without the hint and the baseline, which may be large and stay JSON."""
    data: tuple[tuple[str, bytes], ...] = ()
    """Files with their names. A later one overrides an earlier one."""
    format: str = ""
    hint: bytes | None = None
    baseline: bytes | None = None
    name: str = ""
    """What to list it as, if not the file's name."""
    tags: tuple[str, ...] = ()
    webhook: str = ""
    rerun_of: str = ""
    warnings: tuple[str, ...] = ()

    @classmethod
    def restored(cls, fields: dict[str, str], inputs: dict[str, bytes]) -> Self:
        """The file is empty if the job no longer has its input."""
        data = [field for field in sorted(inputs) if field.startswith("data")]
        return cls(
            filename=fields.get("filename", fields["name"]),
            file=inputs.get("file", b""),
            # Unchecked: what a newer API accepted may fail its job, but must not stop this worker.
            options=JobOptions.model_construct(**from_json(fields["options"])),
            data=tuple((field.split(":", 2)[-1], inputs[field]) for field in data),
            format=fields["format"],
            hint=inputs.get("hint"),
            baseline=inputs.get("baseline"),
            name=fields["name"],
            tags=tuple(from_json(fields.get("tags", "[]"))),
            webhook=fields.get("webhook", ""),
        )

    def fields(self) -> dict[str, str]:
        """For the job's hash."""
        rare = {
            "tags": self.tags and to_json(self.tags).decode(),
            "warnings": self.warnings and to_json(self.warnings).decode(),
            "webhook": self.webhook,
            "rerun_of": self.rerun_of,
        }
        return {
            "name": self.name or self.filename,
            "filename": self.filename,
            "format": self.format,
            "priority": self.options.priority,
            "options": to_json(self.options).decode(),
            **{name: text for name, text in rare.items() if text},
        }

    def inputs(self) -> dict[str, bytes]:
        named = {"file": self.file, "hint": self.hint, "baseline": self.baseline}
        data = {f"data:{at:03}:{name}": content for at, (name, content) in enumerate(self.data)}
        return {field: text for field, text in named.items() if text is not None} | data

    def fingerprint(self) -> str:
        """Its first half is that of format 1, so a request can be repeated across an upgrade."""
        options = {name: getattr(self.options, name) for name in _OPTIONS_OF_FORMAT_1}
        options["hint"] = self.hint and Raw(self.hint)
        first = hashlib.sha256(to_json([self.filename, self.format, options, len(self.file)]))
        for content in (self.file, *(content for _, content in self.data)):
            first.update(content)
        sizes = {field: len(text) for field, text in self.inputs().items()}
        chosen = self.options.model_dump(exclude_defaults=True)
        second = hashlib.sha256(to_json([self.name, self.tags, self.webhook, self.rerun_of, chosen, sizes]))
        second.update(self.baseline or b"")
        return first.hexdigest() + second.hexdigest()
