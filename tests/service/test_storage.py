"""A Redis as operators run one: behind a proxy, with few rights, small limits and a replica."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from service.queue.rights import COMMANDS
from tests.service.cluster import ROOT, free_port, until, wcsp
from tests.service.problems import ENDLESS, TINY, assert_sound, large, of_kind
from tests.service.proxy import Proxy

LEASE = 4
_DOCUMENTED = re.search(r"(?s)ACL SETUSER (.*?)```", (ROOT / "docs" / "operating.md").read_text())[1]
USER, *RULES = re.sub(r"[\\'\"]", "", _DOCUMENTED).replace("$PASSWORD", "3c77aa").split()
FLAGS = ("--appendonly", "yes", "--proto-max-bulk-len", "1mb", "--repl-diskless-sync-delay", "0")


def start_redis(cluster):
    redis = cluster.redis(flags=FLAGS)
    redis.connection.execute_command("ACL", "SETUSER", USER, *RULES)
    return redis


@pytest.fixture(scope="module")
def site(module_cluster):
    redis = start_redis(module_cluster)
    proxy = Proxy(redis.port)
    entrance = SimpleNamespace(url=f"redis://{USER}:3c77aa@127.0.0.1:{proxy.port}")
    api, worker = module_cluster.api(entrance, lease=LEASE), module_cluster.worker(entrance, lease=LEASE)
    yield SimpleNamespace(redis=redis, proxy=proxy, url=entrance.url, api=api, worker=worker)
    proxy.kill()


@contextmanager
def without(site, *rules):
    site.redis.connection.execute_command("ACL", "SETUSER", USER, *rules)
    try:
        yield
    finally:
        site.redis.connection.execute_command("ACL", "SETUSER", USER, *RULES)


def wordy(label_bytes, variables):
    """A small model with a large solution."""
    domain = {"shape": [variables], "values": ["x" * label_bytes]}
    return json.dumps({"variables": {"v": domain}}).encode()


def test_the_documented_acl_has_every_command_of_the_scripts_and_no_other():
    scripts = "".join(path.read_text() for path in (ROOT / "service" / "queue" / "lua").iterdir())
    used = {name.lower() for name in re.findall(r"call\('(\w+)'", scripts)}
    direct = {"blpop", "evalsha", "ping", "script", "subscribe"}
    assert {name.partition("|")[0] for name in COMMANDS} == used | direct
    assert {rule[1:] for rule in RULES if rule.startswith("+")} == {*COMMANDS, "info"}


def test_a_job_lives_its_whole_life_under_the_documented_acl(site):
    api = site.api
    id = api.post(TINY, wait=60, tags="a").json()["id"]
    assert api.client.explanation(id).cost == 3
    assert api.http.get(f"/v1/jobs/{id}/solution.csv").status_code == 200
    assert api.http.post(f"/v1/jobs/{id}/rerun?wait=60").json()["result"]["cost"] == 3
    assert api.client.stats().redis_memory_mb > 0
    api.client.delete(id)
    assert site.redis.connection.acl_log() == []


@pytest.mark.parametrize("rule", ["-publish", "resetchannels", "-xadd"])
def test_a_missing_right_is_named_and_no_job_is_half_stored(site, rule):
    before = set(site.redis.connection.keys("wcsp:job*"))
    with without(site, rule):
        refused = site.api.post(TINY)
        assert refused.status_code == site.api.http.get("/readyz").status_code == 503
    assert ("xadd" if rule == "-xadd" else "publish") in refused.json()["error"]["message"]
    assert set(site.redis.connection.keys("wcsp:job*")) == before
    assert site.api.post(TINY, wait=60).json()["state"] == "finished"


@pytest.mark.parametrize("command", [["serve", "--port", 0], ["worker"]])
def test_nothing_starts_without_its_rights(site, command):
    with without(site, "-publish", "-xack"):
        run = wcsp(*command, redis_url=site.url)
    assert (run.returncode, "may not run xack, publish" in run.stderr) == (1, True)


def test_the_stats_do_without_info(site):
    with without(site, "-info"):
        stats = site.api.client.stats()
        assert (stats.redis_memory_mb, stats.redis_max_memory_mb) == (None, None)
        assert "wcsp_redis_up 1" in site.api.http.get("/metrics").text


def test_a_result_past_the_limit_on_a_string_is_stored_in_parts(site):
    api, before = site.api, set(site.redis.connection.keys("wcsp:parts:*"))
    job = api.post(wordy(1000, 3000), "wordy.json", wait=60).json()
    assert (job["state"], job["attempt"]) == ("finished", 1)
    assert job["result"]["assignment"] == {f"v[{at}]": "x" * 1000 for at in range(3000)}
    assert api.events(job["id"])[-1]["data"]["result"] == job["result"]
    assert len(api.http.get(f"/v1/jobs/{job['id']}/solution.csv").content) > 3_000_000
    api.client.delete(job["id"])
    left = set(site.redis.connection.keys("wcsp:parts:*")) - before
    assert all(site.redis.connection.ttl(key) in range(31) for key in left)  # just read, so they linger


def test_a_slow_link_costs_neither_the_upload_nor_the_lease(site):
    """The input takes longer than the socket's timeout to go up, and longer than the lease to come down."""
    padded = wordy(1000, 900) + b" " * 1_300_000
    site.proxy.bytes_a_second = 200_000
    try:
        answer = site.api.post(padded, "padded.json", time_limit=5)
        assert answer.status_code == 202
        id, silences = answer.json()["id"], []

        def is_over():
            pending = site.redis.connection.xpending_range("wcsp:queue:normal", "workers", "-", "+", 10)
            silences.extend(entry["time_since_delivered"] for entry in pending)
            return site.redis.connection.hexists(f"wcsp:job:{id}", "ended")

        until(is_over)
    finally:
        site.proxy.bytes_a_second = None
    job = site.api.client.get(id)
    assert (job.state, job.attempt, len(job.result.assignment)) == ("finished", 1, 900)
    assert max(silences) < 1000 * LEASE


def test_work_goes_on_after_a_replica_is_promoted(site, module_cluster):
    api, primary, replica = site.api, site.redis, start_redis(module_cluster)
    replica.connection.replicaof("127.0.0.1", primary.port)
    id = api.client.submit(large(300), **ENDLESS).id
    api.first_solution(id)
    until(lambda: replica.connection.hexists(f"wcsp:output:{id}", "assignment"))
    with ThreadPoolExecutor() as pool:
        reader = pool.submit(lambda: list(api.client.events(id)))
        try:
            until(lambda: "wcsp_open_streams 1" in api.http.get("/metrics").text)
            primary.connection.execute_command("FAILOVER", "TO", "127.0.0.1", replica.port)
            until(lambda: primary.connection.info("replication")["master_failover_state"] == "no-failover")
            assert api.post(TINY).status_code == 503
            # The old primary stays up, a replica of nothing, and keeps every connection to it open.
            primary.connection.replicaof("127.0.0.1", free_port())
            site.proxy.target, site.redis = replica.port, replica
            waiting = api.client.submit(TINY).id
        finally:
            api.client.cancel(id)
        assert reader.result()[-1].data.state == "cancelled"
    assert api.client.wait(waiting).result.cost == 3
    assert_sound(api.events(id))
    assert [data["state"] for data in of_kind(api.events(id), "state")] == ["queued", "running"]
