"""Warnings of query parameters that a route does not know."""

from difflib import get_close_matches

from fastapi import Request

from api_schemas.jobs import JobOptions

_MOST_WARNINGS = 10
_LONGEST_QUOTE = 40


def unknown_parameters(request: Request) -> tuple[str, ...]:
    """They name no value, which could be a key."""
    known = [parameter.alias for parameter in request.scope["route"].dependant.query_params]
    unknown = [name for name in request.query_params if name not in known][:_MOST_WARNINGS]
    return tuple(_warning(name[:_LONGEST_QUOTE], known, request.method) for name in unknown)


def _warning(name: str, known: list[str], method: str) -> str:
    sentence = f"The query parameter {name!r} is unknown and was ignored"
    if method == "POST" and name in (*JobOptions.model_fields, "name", "tags", "webhook", "format"):
        return f"{sentence}; it belongs in the request's body."
    nearest = get_close_matches(name, known, 1)
    return f"{sentence}; the nearest is {nearest[0]!r}." if nearest else f"{sentence}."
