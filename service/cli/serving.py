"""`wcsp serve` and `wcsp worker`."""

import sys
import threading
from argparse import Namespace

from service import examples, logs
from service.failures import ServiceError
from service.processes import leave_init_behind
from service.settings import Settings, WorkerSettings


def run_serve(arguments: Namespace) -> None:
    leave_init_behind()
    from service.server import serve

    settings = Settings.load(vars(arguments))
    logs.configure(settings.log_format)

    def greet(url: str) -> None:
        logs.info("serving", url=url, workers=settings.workers)
        if arguments.demo:
            threading.Thread(target=_demonstrate, args=(url, settings), daemon=True).start()
        else:
            _print_address(url)

    serve(settings, greet)


def run_worker(arguments: Namespace) -> None:
    leave_init_behind()
    settings = WorkerSettings.load(vars(arguments))
    if not settings.redis_url:
        raise ServiceError.of("invalid_option", "name the queue with --redis-url or WCSP_REDIS_URL")
    logs.configure(settings.log_format)
    from service.worker.loop import work

    work(settings)


def _demonstrate(url: str, settings: Settings) -> None:
    from service.cli.output import print_result
    from service.cli.progress import Ticker
    from service.cli.submitting import show_stream
    from wcsp.client import Client

    example = examples.demonstration()
    key = next((key.get_secret_value() for key in (*settings.admin_keys, *settings.api_keys)), None)
    print(f"\nSubmitting {example.file}: {example.summary}\n", flush=True)
    try:
        with Client(url, key=key) as client:
            seconds = min(example.time_limit, settings.max_time_limit)
            job = client.submit(example.path, data=example.data_paths, time_limit=seconds)
            ticker = Ticker(quiet=False)
            done = show_stream(client, job, ticker)
            ticker.flush()
            plan = client.plan(job.id) if done.result and done.result.assignment else None
        if done.error:
            raise ServiceError(done.error)
        if done.result:
            print()
            print_result(done.result, None, plan, as_json=False)
    except ServiceError as failure:
        print(f"The example did not run: {failure}", file=sys.stderr)
    _print_address(url)


def _print_address(url: str) -> None:
    print(f"\nDashboard  {url}/dashboard\nAPI        {url}/docs\nCtrl-C stops the service.", flush=True)
