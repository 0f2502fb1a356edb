"""Calls to a receiver of our own on loopback. Jobs end by being cancelled, so no worker is needed."""

import base64
import queue
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook

from service.api.webhooks import objection_to
from service.failures import ServiceError
from service.settings import Settings
from tests.service.cluster import until
from tests.service.problems import TINY

SECRET = "whsec_" + base64.b64encode(b"for these tests alone").decode()


class Receiver(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.host = f"127.0.0.1:{self.server_port}"
        self.status, self.calls = 204, queue.Queue()
        threading.Thread(target=self.serve_forever, daemon=True).start()


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body, status = self.rfile.read(int(self.headers.get("Content-Length", 0))), self.server.status
        self.server.calls.put((self.path, dict(self.headers), body))
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.send_header("Set-Cookie", "session=1")
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def receiver():
    with Receiver() as server:
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def api(module_cluster, receiver):
    return module_cluster.serve(workers=0, webhook_hosts=receiver.host, webhook_secret=SECRET)


def ended_job(api, receiver, status):
    receiver.status, receiver.calls = status, queue.Queue()
    id = api.post(TINY, webhook=f"http://{receiver.host}/done?token=1").json()["id"]
    api.client.cancel(id)
    return id


def settled(api, id):
    return until(lambda: (hook := api.client.get(id).webhook).state != "waiting" and hook)


def test_the_call_is_signed_and_has_the_done_event(api, receiver):
    id = ended_job(api, receiver, 204)
    path, headers, body = receiver.calls.get(timeout=60)
    assert path == "/done?token=1"
    assert Webhook(SECRET).verify(body, headers) == {"id": id, **api.events(id)[-1]["data"]}
    assert (settled(api, id).state, receiver.calls.empty()) == ("delivered", True)


def test_a_redirect_is_not_followed_and_the_call_is_repeated_after_a_kill(api, receiver):
    id = ended_job(api, receiver, 307)
    until(lambda: api.client.get(id).webhook.attempts)
    api.kill()
    receiver.status, before = 200, receiver.calls.qsize()
    api.start()
    assert settled(api, id).state == "delivered"
    calls = list(receiver.calls.queue)
    assert len(calls) > before
    assert {(path, headers["webhook-id"]) for path, headers, _ in calls} == {("/done?token=1", f"msg_{id}")}
    assert all(
        Webhook(SECRET).verify(body, headers) and "Cookie" not in headers for _, headers, body in calls
    )
    assert SECRET not in api.log


def test_gone_ends_the_calls(api, receiver):
    hook = settled(api, ended_job(api, receiver, 410))
    assert (hook.state, hook.attempts, hook.outcome) == ("failed", 1, "status 410")


def test_another_receiver_is_refused(api):
    with Receiver() as other:
        refused = api.post(TINY, webhook=f"http://{other.host}/")
        other.shutdown()
    assert (refused.status_code, refused.json()["error"]["path"]) == (422, "webhook")


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("http://LOCALHOST:9000/a", True),
        ("https://localhost", True),
        ("https://127.0.0.1/", True),
        ("http://[::1]:8/", True),
        ("http://127.0.0.1/", False),
        ("http://localhost.invalid/", False),
        ("http://localhost@other.invalid/", False),
        ("http://other.invalid#@localhost/", False),
        ("http://ann:secret@localhost/", False),
        ("http://localhost:99999/", False),
        ("http://localhost/\n", False),
        ("ftp://localhost/", False),
        ("localhost", False),
    ],
)
def test_only_a_listed_host_passes(url, allowed):
    """Only text is compared; nothing is called."""
    settings = Settings(webhook_hosts="localhost, 127.0.0.1:443,[::1]", webhook_secret=SECRET)
    assert (objection_to(url, settings) is None) == allowed
    assert "webhooks are off" in objection_to(url, Settings())


@pytest.mark.parametrize(
    ("hosts", "secret", "complaint"),
    [
        ("localhost", None, "SECRET"),
        ("localhost", "not base64!", "SECRET"),
        ("http://localhost", SECRET, "scheme"),
    ],
)
def test_settings_that_cannot_work_are_refused(monkeypatch, hosts, secret, complaint):
    monkeypatch.setenv("WCSP_WEBHOOK_SECRET", secret or "")
    with pytest.raises(ServiceError, match=complaint):
        Settings.load({"webhook_hosts": hosts})
