"""Real processes for tests: `wcsp serve`, `wcsp worker` and Redis, all on this machine."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import redis

from service.client import Client
from service.queue.servers import server_for

ROOT = Path(__file__).parents[2]
WCSP = [sys.executable, "-m", "service.cli"]
LEASE = 2


def until(condition, seconds=120):
    """What `condition` gives, once that is true. Generous, because the machine may be busy."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def environment(**settings):
    """Without any setting of whoever runs the tests."""
    ours = ("WCSP_CACHE_DIR", "WCSP_CHECKED")
    kept = {name: value for name, value in os.environ.items() if not name.startswith("WCSP_") or name in ours}
    return kept | {f"WCSP_{name.upper()}": str(value) for name, value in settings.items()}


def wcsp(*words, stdin=None, **settings):
    command = [*WCSP, *map(str, words)]
    return subprocess.run(
        command,
        input=stdin,
        capture_output=True,
        text=True,
        cwd=ROOT,
        env=environment(**settings),
        timeout=200,
    )


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Program:
    def __init__(self, command, log, env=None, cwd=ROOT):
        self.command, self.log_path, self.env, self.cwd = list(map(str, command)), log, env, cwd
        self.start()

    def start(self):
        with self.log_path.open("w") as log:
            self.process = psutil.Popen(self.command, stdout=log, stderr=log, env=self.env, cwd=self.cwd)

    @property
    def log(self):
        return self.log_path.read_text()

    def entries(self):
        return [json.loads(line) for line in self.log.split("\n")[:-1] if line.startswith('{"time"')]

    def wait_for(self, pattern):
        until(lambda: re.search(pattern, self.log) or self.process.poll() is not None)
        match = re.search(pattern, self.log)
        assert match, self.log
        return match

    def kill(self):
        """It and all below it, at one blow."""
        if self.process.poll() is None:
            for process in [self.process, *self.process.children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        self.process.wait()

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.process.wait(60)

    def job_process(self):
        return until(self.process.children)[0]


class Redis(Program):
    """Debian's Redis where it is installed, and otherwise the server that `wcsp serve` would start."""

    def __init__(self, folder, flags=("--appendonly", "yes", "--appendfsync", "always"), password=None):
        self.port = port = free_port()
        self.url = f"redis://127.0.0.1:{port}"
        self.connection = redis.Redis.from_url(self.url, protocol=2, password=password)
        server = shutil.which("redis-server") or server_for(None, "")[0]
        place = ["--bind", "127.0.0.1", "--port", port, "--dir", folder]
        super().__init__([server, *flags, *place], folder / "redis.log")

    def start(self):
        super().start()
        self.wait_for("Ready to accept connections")


class Api(Program):
    def start(self):
        super().start()
        self.url = self.wait_for(r'"url": "(.*?)"')[1]
        self.http = httpx.Client(base_url=self.url, timeout=120)
        self.client = Client(self.url)

    def post(self, problem, name="problem.wcsp", wait=0, headers=None, **fields):
        files = {"file": (name, problem)}
        return self.http.post("/v1/jobs", files=files, data=fields, params={"wait": wait}, headers=headers)

    def events(self, id):
        return self.http.get(f"/v1/jobs/{id}/events", headers={"Accept": "application/json"}).json()

    def first_solution(self, id):
        """The job, once it has one."""
        until(lambda: (result := self.client.get(id).result) and result.cost is not None)
        return self.client.get(id)


class Cluster:
    """Starts programs, and kills them all at the end."""

    def __init__(self, folder):
        self.folder, self.programs = folder, []

    def logs(self):
        return "\n".join(f"{program.command}\n{program.log[-3000:]}" for program in self.programs)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for program in reversed(self.programs):
            program.kill()

    def add(self, program):
        self.programs.append(program)
        return program

    def next_log(self):
        return self.folder / f"{len(self.programs)}.log"

    def redis(self, **options):
        (folder := self.folder / f"redis-{len(self.programs)}").mkdir()
        return self.add(Redis(folder, **options))

    def serve(self, *flags, **settings):
        settings = {"port": free_port(), "data_dir": self.folder / "data", "workers": 1, **settings}
        return self.add(Api([*WCSP, "serve", *flags], self.next_log(), environment(**settings)))

    def api(self, redis, **settings):
        return self.serve(**{"redis_url": redis.url, "workers": 0, "lease": LEASE, **settings})

    def worker(self, redis, **settings):
        command = [*WCSP, "worker", "--redis-url", redis.url]
        worker = self.add(Program(command, self.next_log(), environment(**{"lease": LEASE, **settings})))
        worker.wait_for("worker ready")
        return worker
