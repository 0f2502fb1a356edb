"""The routes that show a job's best solution. A worker draws it, since the API never reads a model."""

import re
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter, Request, Response
from pydantic import ValidationError

from api_schemas.errors import Error
from api_schemas.jobs import Edits
from api_schemas.plan import Plan
from api_schemas.wire import to_json
from service.api.answers import refusals
from service.api.bodies import capped, decoded
from service.api.context import JobId, Service, Who, found
from service.failures import ServiceError
from service.queue.questions import ask
from wcsp_core.formats.registry import unpacked_name
from wcsp_core.plans.files import HTML_POLICY, MEDIA_TYPES

router = APIRouter(prefix="/v1/jobs/{id}", tags=["plans"], responses=refusals(401, 403, 404, 409, 422, 503))


@router.get("/plan", response_model=Plan)
async def get_plan(id: JobId, service: Service, caller: Who) -> Response:
    """The best solution so far in the model's views, with what it pays for."""
    return Response(await _answer(id, service, caller, "plan"), media_type="application/json")


@router.post("/check", response_model=Plan, responses=refusals(400, 413))
async def check_plan(id: JobId, request: Request, service: Service, caller: Who) -> Response:
    """The plan with some values changed, and the rules that it then breaks. The job stays as it is."""
    body = decoded(await capped(request, service.settings).body(), dict[str, Any])
    try:
        edits = Edits.model_validate(body, strict=True)
    except ValidationError as invalid:
        raise ServiceError(Error.of_invalid(invalid), 422) from None
    answer = await _answer(id, service, caller, "check", to_json(edits.assignment))
    return Response(answer, media_type="application/json")


def _add_file(kind: str, media_type: str) -> None:
    @router.get(
        f"/solution.{kind}",
        name=f"get_{kind}",
        response_class=Response,
        responses={200: {"content": {media_type.partition(";")[0]: {}}}},
    )
    async def get_file(id: JobId, service: Service, caller: Who) -> Response:
        """The best solution so far, as `wcsp solve --output` writes it."""
        content = await _answer(id, service, caller, kind)
        name = found(await service.store.name(id))
        headers = {"Content-Disposition": _attachment(name, kind), "Content-Security-Policy": HTML_POLICY}
        return Response(content, media_type=media_type, headers=headers)


for _kind, _media_type in MEDIA_TYPES.items():
    _add_file(_kind, _media_type)


async def _answer(id: str, service: Service, caller: Who, kind: str, edits: bytes = b"{}") -> bytes:
    async with service.turns[caller.owner]:
        answer = found(await ask(service.store, id, caller.viewer, kind, edits))
    if isinstance(answer, Error):
        raise ServiceError(answer, 404 if answer.code == "not_found" else 409)
    return answer


def _attachment(name: str, kind: str) -> str:
    """RFC 6266: a plain name for any client, and the job's own for those that decode it."""
    stem = re.sub(r"\.[A-Za-z]\w{1,5}$", "", unpacked_name(name))
    stem = re.sub(r"[^\w ().,+-]+", "_", stem).strip(" ._")[:100] or "solution"
    plain = stem.encode("ascii", "replace").decode().replace("?", "_")
    return f"attachment; filename=\"{plain}.{kind}\"; filename*=UTF-8''{quote(stem, safe='')}.{kind}"
