"""What routes are given."""

import asyncio
from collections import defaultdict
from typing import Annotated, TypeVar

from fastapi import Depends, Path, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from service.api.access import Caller, Keyring
from service.api.hub import Hub
from service.api.metrics import Meters
from service.failures import ServiceError
from service.queue.store import Store
from service.settings import Settings

T = TypeVar("T")
JobId = Annotated[str, Path(description="The job's id.")]


class Context:
    def __init__(self, settings: Settings, redis_url: str) -> None:
        self.settings = settings
        self.keyring = Keyring(settings)
        self.store = Store(redis_url)
        self.hub = Hub(self.store)
        self.meters = Meters()
        self.turns: dict[str, asyncio.Semaphore] = defaultdict(lambda: asyncio.Semaphore(2))
        """For each key's questions to workers, so that it cannot queue many before another's."""


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


Service = Annotated[Context, Depends(_context)]
_bearer = HTTPBearer(
    auto_error=False, scheme_name="key", description="From WCSP_API_KEYS or WCSP_ADMIN_KEYS."
)


async def _caller(
    service: Service, credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> Caller:
    return service.keyring.identify(credentials.credentials if credentials else None)


Who = Annotated[Caller, Depends(_caller)]


async def require_admin(caller: Who) -> None:
    if not caller.is_admin:
        raise ServiceError.of("forbidden", "this needs an admin key", 403)


def found(answer: T | None) -> T:
    if answer is None:
        raise ServiceError.of("not_found", "there is no such job; it may have expired or been deleted", 404)
    return answer
