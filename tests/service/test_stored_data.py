"""Data that a release wrote must stay readable. Never make the fixture anew: add one for a new format."""

import json
import tarfile
from pathlib import Path

from tests.service.cluster import until, wcsp
from tests.service.problems import TINY, assert_sound

CIRCUIT = {
    "variables": {"circuit": {"min": 1, "max": 5}, "inverse": {"min": 1, "max": 5}},
    "constraints": [{"name": "apart", "expr": "circuit + inverse >= least"}],
    "minimize": "2 * circuit + 3 * inverse",
}


def unpack(name, cluster):
    with tarfile.open(Path(__file__).with_name(name)) as archive:
        archive.extractall(cluster.folder / "data", filter="data")


def test_a_data_folder_of_format_1_is_read_and_its_jobs_go_on(cluster):
    unpack("data-format-1.tar.xz", cluster)
    api = cluster.serve(retention=10**9, lease=2, max_kept_mb=0)
    jobs = {job.name: api.client.wait(job.id) for job in api.client.jobs()}
    assert {name: (job.state, job.attempt, job.result and job.result.cost) for name, job in jobs.items()} == {
        "finished.wcsp": ("finished", 1, 3),
        "failed.wcsp": ("failed", 1, None),
        "cancelled.wcsp": ("cancelled", 1, None),
        "running.wcsp": ("finished", 2, 3),
        "queued.wcsp": ("finished", 1, 3),
    }
    for job in jobs.values():
        assert_sound(api.events(job.id))
    assert jobs["failed.wcsp"].error.line == 4
    assert jobs["finished.wcsp"].result.assignment == {"x0": 1, "x1": 0}
    assert api.client.explanation(jobs["finished.wcsp"].id).cost == 3
    assert api.post(TINY, headers={"Idempotency-Key": "kept"}).status_code == 409

    # With no room to keep its model, a job still gives its solution, and a rerun takes the model again.
    route = f"/v1/jobs/{jobs['finished.wcsp'].id}"
    until(lambda: not api.http.get(route).json()["has_model"])
    assert api.http.get(f"{route}/solution.csv").text.split() == ["variable,value", "x0,1", "x1,0"]
    for refused in (
        api.http.post(f"{route}/rerun"),
        api.http.post(f"{route}/check", json={"assignment": {}}),
    ):
        assert (refused.status_code, refused.json()["error"]["code"]) == (409, "no_model")
    again = api.http.post(f"{route}/rerun?wait=100", files={"file": ("tiny.wcsp", TINY)}).json()
    assert (again["result"]["cost"], again["result"]["changes"]) == (3, [])


def test_jobs_of_format_1_are_rerun_also_with_variables_named_as_later_globals(cluster):
    unpack("data-format-1-models.tar.xz", cluster)
    api = cluster.serve(retention=10**9)
    assert (cluster.folder / "data" / "format").read_text() == "2\n"
    jobs = {job.name: api.client.wait(job.id) for job in api.client.jobs()}
    assert set(jobs) == {"circuit.json", "evidence.uai", "queued.json"}
    assert jobs["queued.json"].result.assignment == {"circuit": 5, "inverse": 3}

    def rerun(name, **body):
        return api.http.post(f"/v1/jobs/{jobs[name].id}/rerun?wait=100", json=body).json()

    assert rerun("evidence.uai")["result"]["assignment"] == {"x0": 1}
    assert rerun("circuit.json")["result"]["cost"] == jobs["circuit.json"].result.cost == 16
    changed = rerun("circuit.json", data={"least": 5}, options={"pin": ["inverse"]})
    assert changed["result"]["changes"] == [{"variable": "circuit", "from": 5, "to": 3}]
    assert changed["options"]["seed"] == 3

    files = {"file": ("circuit.json", json.dumps(CIRCUIT)), "data": ("least.json", '{"least": 7}')}
    fields = {"seed": 3, "hint": '{"circuit": 4}'}
    repeated = api.http.post("/v1/jobs", files=files, data=fields, headers={"Idempotency-Key": "kept"})
    assert repeated.json()["id"] == jobs["circuit.json"].id


def test_data_of_an_unknown_format_is_left_alone(cluster):
    redis = cluster.redis()
    redis.connection.set("wcsp:format", 99)
    (cluster.folder / "format").write_text("99\n")
    for words in (
        ["serve", "--port", 0, "--data-dir", cluster.folder],
        ["serve", "--port", 0, "--redis-url", redis.url],
        ["worker", "--redis-url", redis.url],
    ):
        run = wcsp(*words)
        assert (run.returncode, "holds data of format '99'" in run.stderr) == (1, True)
    assert redis.connection.keys() == [b"wcsp:format"]
