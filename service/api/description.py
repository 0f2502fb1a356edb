"""The parts of the OpenAPI description that the routes' signatures do not give."""

from typing import Any

from api_schemas.jobs import Edits, JobOptions
from service.api.submission import LONGEST_TAG, MOST_TAGS, limits_of
from service.settings import Settings

Schema = dict[str, Any]

_MODEL = {
    "variables": {"ann": {"min": 1, "max": 3}, "bob": {"min": 1, "max": 3}, "room": ["small", "large"]},
    "constraints": [
        {"name": "distinct", "expr": "all_different(ann, bob)"},
        {"name": "neighbours", "expr": "abs(ann - bob) == 1", "weight": 2},
        {"name": "rent", "scope": ["room"], "costs": [1.5, 4]},
    ],
    "minimize": "ann + 2 * bob",
}
_RESULT = {
    "status": "optimal",
    "cost": 5.5,
    "bound": 5.5,
    "gap": 0.0,
    "assignment": {"ann": 2, "bob": 1, "room": "small"},
    "engine": "hbfs",
    "stats": {"read_seconds": 0.002, "solve_seconds": 0.001, "nodes": 4},
}
_EXPLANATION = {"feasible": True, "cost": 5.5, "violations": [{"name": "rent", "cost": 1.5}]}
_ENCODING = {name: {"contentType": "application/json"} for name in ("hint", "baseline")}
_STREAM = 'id: 1767225600000-1\nevent: bound\ndata: {"elapsed":0.02,"bound":3,"gap":0.25}\n\n'


def complete(description: Schema, settings: Settings) -> None:
    paths, schemas = description["paths"], description["components"]["schemas"]
    _drop_decimal_strings(schemas)
    schemas["Result"]["examples"] = [_RESULT]
    schemas["Explanation"]["examples"] = [_EXPLANATION]

    submit, rerun = paths["/v1/jobs"]["post"], paths["/v1/jobs/{id}/rerun"]["post"]
    for operation, is_rerun in ((submit, False), (rerun, True)):
        operation["requestBody"] = {"required": not is_rerun, "content": _submission(settings, is_rerun)}
        operation["responses"]["202"]["headers"] = {
            "Location": {"required": True, "schema": {"type": "string"}}
        }
    edits = {"schema": Edits.model_json_schema(), "example": {"assignment": {"room": "large"}}}
    paths["/v1/jobs/{id}/check"]["post"]["requestBody"] = {
        "required": True,
        "content": {"application/json": edits},
    }
    submit["responses"]["202"]["links"] = {
        name: {"operationId": name, "parameters": {"id": "$response.body#/id"}}
        for name in (
            method["operationId"] for path in paths if "{id}" in path for method in paths[path].values()
        )
    }
    events = paths["/v1/jobs/{id}/events"]["get"]["responses"]["200"]["content"]
    events["text/event-stream"] = {"example": _STREAM}

    for operation in (operation for methods in paths.values() for operation in methods.values()):
        for parameter in operation.get("parameters", ()):
            _drop_null(parameter["schema"])
        if not (settings.api_keys or settings.admin_keys):
            operation.pop("security", None)


def _submission(settings: Settings, is_rerun: bool) -> Schema:
    options = JobOptions.model_json_schema()
    for name, most in limits_of(settings).items():
        option = options["properties"][name]
        option.get("anyOf", [option])[0]["maximum"] = most
    fields = {name: _drop_null(dict(option)) for name, option in options["properties"].items()}
    upload = {"type": "string", "format": "binary"}
    tags = {"type": "array", "maxItems": MOST_TAGS, "items": {"type": "string", "maxLength": LONGEST_TAG}}
    labels: Schema = {
        "name": {"type": "string", "description": "What to list the job as."},
        "tags": tags | {"description": "To find the job by."},
    }
    if settings.webhook_hosts:
        labels["webhook"] = {"type": "string", "description": "A URL to call when the job ends."}
    form = {
        "file": upload | {"description": "The problem in any format, compressed or not."},
        "data": {
            "type": "array",
            "items": upload,
            "description": "CSV, Excel or JSON data, or a network's evidence.",
        },
        "format": {"type": "string", "description": "By default the file's name or content decides."},
    }
    body = {
        "model": {"type": "object", "description": "A problem in the JSON format."},
        "data": {"type": "object", "description": "Values for the names that the model uses."},
        "options": options,
    }
    body |= labels | {"tags": labels["tags"] | {"type": ["array", "string"]}}
    body = {
        name: schema if name == "model" and not is_rerun else _or_null(schema)
        for name, schema in body.items()
    }
    if is_rerun:
        return {
            "application/json": {"schema": _object(body), "example": {"options": {"pin": ["ann"]}}},
            "multipart/form-data": {"schema": _object(form | labels | fields), "encoding": _ENCODING},
        }
    return {
        "multipart/form-data": {
            "schema": _object(form | labels | fields, "file"),
            "encoding": _ENCODING,
            "example": {"file": "p wcnf 2 3 10\n10 1 2 0\n3 -1 0\n2 -2 0\n", "time_limit": 1},
        },
        "application/json": {
            "schema": _object(body, "model"),
            "example": {"model": _MODEL, "options": {"time_limit": 1}},
        },
    }


def _object(properties: Schema, *required: str) -> Schema:
    return {
        "type": "object",
        "properties": properties,
        "required": list(required),
        "additionalProperties": False,
    }


def _or_null(schema: Schema) -> Schema:
    return {"anyOf": [schema, {"type": "null"}]}


def _drop_null(schema: Schema) -> Schema:
    """A query, a header or a form has no null: the value is left out."""
    if (kinds := schema.pop("anyOf", None)) is not None:
        schema.update(kinds[0])
        schema.pop("default", None)
    return schema


def _drop_decimal_strings(schemas: Schema) -> None:
    """Pydantic would write a Decimal as a string. We write every cost as a number."""
    for schema in schemas.values():
        for name, field in schema.get("properties", {}).items():
            if name in ("cost", "bound", "costs"):
                costs = field["anyOf"][0]["items"] if name == "costs" else field
                costs["anyOf"] = [kind for kind in costs["anyOf"] if kind["type"] in ("number", "null")]
