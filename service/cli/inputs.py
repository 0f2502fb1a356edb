"""From flags to a model, options and assignments."""

import json
from argparse import Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from pydantic import TypeAdapter, ValidationError

import wcsp_core
from api_schemas import Options
from api_schemas.errors import Error
from api_schemas.options import assignment_in
from api_schemas.result import Value
from service.failures import ServiceError
from service.settings import flag_of
from wcsp_core import InputError
from wcsp_core.formats.registry import format_named, format_of_file

if TYPE_CHECKING:
    from wcsp_core import Model

Table = TypeVar("Table", bound=Options)
Assignment = dict[str, Value]
_ASSIGNMENTS = ("hint", "baseline")


def model_from(arguments: Namespace, content: bytes | None = None) -> "Model":
    if format_from(arguments) == "mzn":
        from service.cli.minizinc import flattened_model

        return flattened_model(arguments)
    source = arguments.file if content is None else content
    return wcsp_core.read(source, data=arguments.data, format=arguments.format, name=arguments.file)


def format_from(arguments: Namespace) -> str | None:
    """None if only the content could tell."""
    format = format_named(arguments.format) if arguments.format else format_of_file(arguments.file)
    return format.name if format else None


def options_from(arguments: Namespace, table: type[Table]) -> Table:
    """All but the assignments, which may need the model."""
    given = {name: getattr(arguments, name, None) for name in table.model_fields if name not in _ASSIGNMENTS}
    try:
        return table.model_validate({name: value for name, value in given.items() if value is not None})
    except ValidationError as invalid:
        error = Error.of_invalid(invalid)
        raise ServiceError.of(error.code, f"{flag_of(str(error.path))}: {error.message}") from None


def with_assignments(options: Table, arguments: Namespace, model: Callable[[], "Model"]) -> Table:
    paths = {name: getattr(arguments, name, None) for name in _ASSIGNMENTS}
    return options.model_copy(
        update={name: read_assignment(path, model) for name, path in paths.items() if path}
    )


def read_assignment(path: str, model: Callable[[], "Model"]) -> Assignment:
    """From a result in JSON, from names and values in JSON, or from toulbar2's list of value indices."""
    from wcsp_core.formats.reading import load_text

    text = load_text(path)[0].decode()
    try:
        return _from_json(text) if text.lstrip().startswith("{") else _from_indices(text, model())
    except InputError as error:
        raise InputError(f"in {path}: {error.message}", line=error.line, path=error.path) from None


def _from_json(text: str) -> Assignment:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(getattr(error, "msg", str(error)), line=getattr(error, "lineno", None)) from None
    try:
        document = assignment_in(document)
    except ValueError as error:
        raise InputError(str(error)) from None
    try:
        return TypeAdapter(Assignment).validate_python(document, strict=True)
    except ValidationError as invalid:
        name = str(invalid.errors()[0]["loc"][0])
        raise InputError("a value is a number, a string or a truth value", path=name) from None


def _from_indices(text: str, model: "Model") -> Assignment:
    variables = model.variables
    words = text.split()
    last_line = text.strip().rpartition("\n")[2].split()
    if len(last_line) == len(variables):  # toulbar2 may add a line for each better solution
        words = last_line
    if len(words) != len(variables):
        raise InputError(f"{len(words)} value indices are listed for {len(variables)} variables")
    assignment: Assignment = {}
    for variable, (name, word) in enumerate(zip(variables.names, words, strict=True)):
        values = variables.domain(variable).shown
        if not (word.isdecimal() and len(word) < 19 and int(word) < len(values)):
            raise InputError(f"{word!r} is not a value index of {name}, which has {len(values)} values")
        assignment[name] = values[int(word)]
    return assignment
