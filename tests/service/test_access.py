"""Keys, loopback and limits."""

import socket
from urllib.parse import urlsplit

import pytest

from service.client import Client, ServiceError
from tests.service.cluster import until, wcsp
from tests.service.problems import TINY

ALICE, BOB, ADMIN = "alice-0f3a9c", "bob-77d1e2", "admin-5b8e41"


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@pytest.fixture(scope="module")
def keyed(module_cluster):
    limits = {
        "max_queued": 3,
        "max_upload_mb": 0.1,
        "max_time_limit": 60,
        "max_threads": 2,
        "max_memory_mb": 500,
    }
    return module_cluster.serve(workers=0, api_keys=f"{ALICE}, {BOB}", admin_keys=ADMIN, **limits)


@pytest.fixture
def api(keyed):
    yield keyed
    with Client(keyed.url, key=ADMIN) as admin:
        for job in list(admin.jobs()):
            admin.delete(job.id)


@pytest.mark.parametrize(
    "headers", [{}, bearer("guess"), bearer(ALICE[:-1]), {"Authorization": b"Bearer \xe9"}]
)
def test_a_missing_or_wrong_key_is_refused(api, headers):
    for route in ("/v1/jobs", "/v1/jobs/1", "/v1/admin/stats", "/metrics", f"/v1/jobs?key={ALICE}"):
        answer = api.http.get(route, headers=headers)
        assert (answer.status_code, answer.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert api.post(TINY, headers=headers).status_code == 401
    for route in ("/healthz", "/readyz", "/dashboard", "/docs"):
        assert api.http.get(route, headers=headers).status_code == 200


def test_a_key_sees_only_its_own_jobs_and_an_admin_sees_all(api):
    shared = {"Idempotency-Key": "same"}
    ids = {key: api.post(TINY, headers=bearer(key) | shared).json()["id"] for key in (ALICE, BOB)}
    job = f"/v1/jobs/{ids[ALICE]}"
    routes = [("GET", ""), ("GET", "/events"), ("GET", "/explanation"), ("POST", "/cancel"), ("DELETE", "")]
    routes += [("GET", "/plan"), ("GET", "/solution.csv"), ("POST", "/rerun")]
    assert api.http.post(f"{job}/check", json={"assignment": {}}, headers=bearer(BOB)).status_code == 404
    assert api.http.get("/v1/jobs?q=problem", headers=bearer(BOB)).json()["total"] == 1
    for method, route in routes:
        for accept in ("*/*", "application/json"):
            assert (
                api.http.request(method, job + route, headers=bearer(BOB) | {"Accept": accept}).status_code
                == 404
            )
    for key, seen in ((ALICE, [ids[ALICE]]), (BOB, [ids[BOB]]), (ADMIN, [ids[BOB], ids[ALICE]])):
        assert [job.id for job in Client(api.url, key=key).jobs(state="queued")] == seen
    for route in ("/v1/admin/stats", "/v1/admin/history", "/metrics"):
        assert [api.http.get(route, headers=bearer(key)).status_code for key in (ALICE, ADMIN)] == [403, 200]


def test_keys_are_neither_stored_nor_logged(api, module_cluster):
    id = api.post(TINY, headers=bearer(ALICE)).json()["id"]
    api.http.get(f"/v1/jobs?key={ALICE}")
    written = b"".join(path.read_bytes() for path in module_cluster.folder.rglob("*") if path.is_file())
    assert id.encode() in written
    assert not [key for key in (ALICE, BOB, ADMIN) if key.encode() in written]


def test_a_key_may_queue_only_so_many_jobs(api):
    ids = [api.post(TINY, headers=bearer(ALICE)).json()["id"] for _ in range(3)]
    refused = api.post(TINY, headers=bearer(ALICE))
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "5")
    with pytest.raises(ServiceError, match="3 queued jobs"):
        Client(api.url, key=ALICE, patience=0).submit(TINY)
    assert api.post(TINY, headers=bearer(BOB)).status_code == 202
    api.http.post(f"/v1/jobs/{ids[0]}/cancel", headers=bearer(ALICE))
    assert api.post(TINY, headers=bearer(ALICE)).status_code == 202


@pytest.mark.parametrize(("option", "most"), [("time_limit", 60), ("threads", 2), ("memory_mb", 500)])
def test_an_option_past_its_limit_is_refused(api, option, most):
    options = api.post(TINY, headers=bearer(ALICE), **{option: most}).json()["options"]
    assert (options[option], options["time_limit"], options["memory_mb"]) == (most, 60, 500)
    refused = api.post(TINY, headers=bearer(ALICE), **{option: most + 1})
    assert refused.status_code == 422
    assert refused.json()["error"] == {
        "code": "invalid_option",
        "message": f"this service allows at most {most}",
        "path": option,
    }


def test_a_large_upload_is_refused_before_it_is_sent(api):
    address = urlsplit(api.url)
    with socket.create_connection((address.hostname, address.port), timeout=60) as link:
        headers = bearer(ALICE) | {
            "Host": "localhost",
            "Content-Type": "application/json",
            "Content-Length": 10**9,
        }
        lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
        link.sendall(f"POST /v1/jobs HTTP/1.1\r\n{lines}\r\n".encode())
        assert link.recv(100).startswith(b"HTTP/1.1 413")
    undeclared = iter([b" " * 60_000] * 2)
    answer = api.http.post(
        "/v1/jobs", content=undeclared, headers=bearer(ALICE) | {"Content-Type": "application/json"}
    )
    assert (answer.status_code, answer.json()["error"]["code"]) == (413, "too_large")


def test_without_keys_only_this_machine_is_served_and_ended_jobs_expire(cluster):
    api = cluster.serve(workers=0, retention=1)
    port = urlsplit(api.url).port
    for headers, status in [
        ({"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}, 202),
        ({"Host": f"[::1]:{port}"}, 202),
        ({"Host": f"rebound.example:{port}"}, 403),
        ({"Host": "127.0.0.1.example"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": f"http://127.0.0.1:{port + 1}"}, 403),
        ({"Origin": "null"}, 403),
    ]:
        assert api.post(TINY, headers=headers).status_code == status, headers

    ended, waiting = (job.id for job in api.client.jobs())
    api.client.cancel(ended)
    until(lambda: api.http.get(f"/v1/jobs/{ended}").status_code == 404)
    assert [job.id for job in api.client.jobs()] == [waiting]


def test_without_keys_serve_refuses_to_listen_beyond_loopback(tmp_path):
    run = wcsp("serve", "--host", "0.0.0.0", "--port", 0, "--data-dir", tmp_path)
    assert run.returncode == 2
    assert "WCSP_API_KEYS" in run.stderr
