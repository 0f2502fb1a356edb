"""Puts the API together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import metadata

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from service.api import description, jobs, operations, plans
from service.api.access import LocalOnly
from service.api.answers import handle_errors
from service.api.context import Context
from service.api.housekeeping import keep_house
from service.api.metrics import Metering
from service.api.pages import HeadAsGet, SafeHeaders, add_pages
from service.api.webhooks import call_webhooks


def create_app(context: Context) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        store, settings = context.store, context.settings
        chores = [context.hub.listen(), keep_house(store, settings), call_webhooks(store, settings)]
        tasks = [asyncio.create_task(chore) for chore in chores]
        yield
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=1)
        await context.store.close()

    app = FastAPIOffline(
        title="wcsp",
        version=metadata.version("wcsp"),
        summary="Solves weighted constraint problems, and streams each better solution.",
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
        redirect_slashes=False,
        lifespan=lifespan,
    )
    app.state.context = context
    for router in (jobs.router, plans.router, operations.admin, operations.probes):
        app.include_router(router)
    add_pages(app)
    handle_errors(app)
    if not context.keyring:
        app.add_middleware(LocalOnly)
    app.add_middleware(SafeHeaders)
    app.add_middleware(Metering, meters=context.meters)
    app.add_middleware(HeadAsGet)
    description.complete(app.openapi(), context.settings)
    return app
