"""The life of a job, over HTTP."""

import json
import lzma
from decimal import Decimal

import pytest
from prometheus_client.parser import text_string_to_metric_families

import wcsp_core
from service import examples
from service.client import ServiceError
from tests.service.cluster import until
from tests.service.problems import BROKEN, CLASH, ENDLESS, TINY, assert_sound, large, of_kind


def streamed(answer):
    frames = [
        dict(line.split(": ", 1) for line in frame.split("\n")) for frame in answer.text.split("\n\n")[:-1]
    ]
    return [frame | {"data": json.loads(frame["data"])} for frame in frames if "data" in frame]


def test_a_compressed_upload_is_solved_and_each_reader_gets_the_same_events(api):
    answer = api.post(lzma.compress(TINY), "tiny.wcsp.xz")
    assert answer.status_code == 202
    location = answer.headers["Location"]
    assert location == f"/v1/jobs/{answer.json()['id']}"

    live = api.http.get(f"{location}/events")
    assert live.headers["Content-Type"].startswith("text/event-stream")
    events = streamed(live)
    assert_sound(events)
    assert [(data["state"], data["attempt"]) for data in of_kind(events, "state")] == [
        ("queued", 1),
        ("running", 1),
    ]
    job = api.http.get(location).json()
    assert job["result"] == events[-1]["data"]["result"]
    assert (job["state"], job["result"]["status"], job["result"]["cost"]) == ("finished", "optimal", 3)
    assert job["result"]["assignment"] == {"x0": 1, "x1": 0}

    assert streamed(api.http.get(f"{location}/events")) == api.events(job["id"]) == events
    for at, event in enumerate(events, 1):
        assert (
            streamed(api.http.get(f"{location}/events", headers={"Last-Event-ID": event["id"]}))
            == events[at:]
        )
    assert api.http.get(f"{location}/events", headers={"Last-Event-ID": events[-1]["id"]}).status_code == 204
    assert list(api.client.events(job["id"], after=events[-1]["id"])) == []


@pytest.mark.parametrize("route", ["/healthz", "/readyz", "/dashboard"])
def test_head_answers_as_get_does(api, route):
    head, get = api.http.head(route), api.http.get(route)
    assert (head.status_code, head.content, int(head.headers["Content-Length"])) == (
        200,
        b"",
        len(get.content),
    )


@pytest.mark.parametrize("cost", ["9007199254740993", "1234567890.123456789", "-0.07"])
def test_costs_are_exact_json_numbers(api, cost):
    body = (
        f'{{"model": {{"variables": {{"a": [1]}}, "constraints": [{{"scope": ["a"], "costs": [{cost}]}}]}}}}'
    )
    answer = api.http.post("/v1/jobs?wait=60", content=body, headers={"Content-Type": "application/json"})
    id = answer.json()["id"]
    for route in (f"/{id}", f"/{id}/events", f"/{id}/explanation", "?limit=1"):
        assert f'"cost":{cost},' in api.http.get(f"/v1/jobs{route}").text
    assert Decimal(str(api.client.get(id).result.cost)) == Decimal(cost)


def test_a_bad_file_fails_with_its_line_and_the_worker_goes_on(api):
    job = api.post(BROKEN, wait=60).json()
    assert (job["state"], job["attempt"], job["result"]) == ("failed", 1, None)
    assert (job["error"]["code"], job["error"]["line"]) == ("invalid_input", 4)
    assert api.events(job["id"])[-1]["data"]["error"] == job["error"]
    for junk in (b"", b"\xfd7zXZ\x00 not really", bytes(range(256))):
        assert api.post(junk, wait=60).json()["error"]["code"] == "invalid_input"
    assert api.post(TINY, wait=60).json()["state"] == "finished"
    assert api.log.count("worker ready") == 1


@pytest.mark.parametrize(
    ("field", "value"),
    [("time_limit", "-1"), ("time_limit", "nan"), ("engine", "magic"), ("hint", "{"), ("time_limt", "1")],
)
def test_a_bad_option_is_refused_by_name(api, field, value):
    answer = api.post(TINY, **{field: value})
    assert (answer.status_code, answer.json()["error"]["path"]) == (422, field)


def test_a_body_of_another_kind_is_refused(api):
    assert api.http.post("/v1/jobs", content=TINY).status_code == 415
    assert api.http.post("/v1/jobs", files={"problem": TINY}).json()["error"]["path"] == "file"
    assert api.http.post("/v1/jobs", json={"model": [1]}).json()["error"]["path"] == "model"
    cut = api.http.post("/v1/jobs", content='{\n"model": {,', headers={"Content-Type": "application/json"})
    assert (cut.status_code, cut.json()["error"]["line"]) == (400, 2)


def test_evidence_and_hints_reach_the_solver(api):
    network = b"MARKOV\n1\n2\n1\n1 0\n2\n0.9 0.1\n"
    job = api.client.wait(api.client.submit(network, name="one.uai", data=b"1 0 1\n").id)
    assert job.result.assignment == {"x0": 1}
    hinted = api.post(TINY, wait=60, hint=json.dumps({"assignment": {"x0": 0, "x1": 1}})).json()
    assert of_kind(api.events(hinted["id"]), "incumbent")[0]["cost"] == 9


def test_cancelling_keeps_the_best_solution_and_explains_it(api):
    id = api.client.submit(large(), **ENDLESS).id
    running = api.first_solution(id)
    assert (running.state, running.result.status) == ("running", "feasible")
    assert api.http.get(f"/v1/jobs/{id}/explanation").json()["error"]["code"] == "not_ready"

    job = api.client.cancel(id)
    assert job.state == "cancelled"
    assert job.result.cost <= running.result.cost
    assert wcsp_core.check(wcsp_core.read(large()), job.result.assignment).cost == job.result.cost
    assert api.client.explanation(id).cost == job.result.cost
    assert api.client.cancel(id) == job
    assert_sound(api.events(id))


def test_a_time_limit_ends_in_finished(api):
    job = api.post(large(300), wait=60, engine="local", time_limit=1).json()
    assert (job["state"], job["result"]["status"]) == ("finished", "feasible")
    assert job["elapsed"] >= 1


def test_deleting_stops_the_job_and_closes_its_stream(api):
    id = api.client.submit(large(), **ENDLESS).id
    events = api.client.events(id)
    next(event for event in events if event.event == "incumbent")
    api.client.delete(id)
    assert list(events)[-1].data.error.code == "deleted"
    for route in ("", "/events", "/explanation"):
        assert api.http.get(f"/v1/jobs/{id}{route}").status_code == 404
    with pytest.raises(ServiceError) as refusal:
        api.client.delete(id)
    assert (refusal.value.status, refusal.value.error.code) == (404, "not_found")
    assert api.post(TINY, wait=60).json()["state"] == "finished"


def test_an_infeasible_job_is_explained_by_a_minimal_conflict(api):
    job = api.client.wait(api.client.submit(CLASH).id)
    explanation = api.client.explanation(job.id)
    assert job.result.status == "infeasible"
    assert (sorted(explanation.conflict), explanation.minimal) == (["a first", "b first"], True)


def test_an_idempotency_key_gives_one_job(api):
    key = {"Idempotency-Key": "order 17"}
    id = api.post(TINY, headers=key).json()["id"]
    again = api.post(TINY, wait=60, headers=key).json()
    assert (again["id"], again["state"]) == (id, "finished")
    assert api.post(TINY, headers=key, seed=1).status_code == 409
    assert api.post(BROKEN, headers=key).status_code == 409
    api.client.delete(id)
    assert api.post(TINY, headers=key).json()["id"] != id


def test_the_list_is_paged_and_filtered(api):
    ids = [api.post(problem, wait=60, priority="low").json()["id"] for problem in (TINY, BROKEN, TINY, TINY)]
    query = {"priority": "low", "state": "finished", "limit": 2}
    first = api.http.get("/v1/jobs", params=query).json()
    api.post(TINY, wait=60, priority="low")  # a newcomer does not shift the pages
    second = api.http.get("/v1/jobs", params=query | {"cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == [ids[3], ids[2], ids[0]]
    assert (first["total"], second["next_cursor"]) == (3, None)
    assert [job.id for job in api.client.jobs(state="failed", priority="low")] == [ids[1]]


def test_names_stay_text(api):
    name = 'a "b" <c>\u2028ü.wcsp'
    model = {"variables": {name: [name]}}
    id = api.http.post("/v1/jobs", json={"model": model, "name": f"{name}\n\x1b"}).json()["id"]
    assert list(api.client.events(id))[-1].data.result.assignment == {name: name}
    assert [entry["name"] for entry in api.entries() if entry.get("job") == id and "name" in entry] == [
        f"{name}\n\x1b"
    ]


def test_stats_metrics_and_logs_follow_a_job(api):
    def metric(name, **labels):
        families = text_string_to_metric_families(api.http.get("/metrics").text)
        samples = [sample for family in families for sample in family.samples]
        return next(sample.value for sample in samples if (sample.name, sample.labels) == (name, labels))

    until(lambda: not api.client.stats().jobs["queued"] + api.client.stats().jobs["running"])
    before = api.client.stats()
    id = api.post(TINY, wait=60).json()["id"]
    stats = api.client.stats()
    assert (
        stats.totals.finished
        == before.totals.finished + 1
        == metric("wcsp_jobs_ended_total", state="finished")
    )
    assert stats.throughput.finished >= 1
    assert [worker.memory_mb > 10 for worker in stats.workers] == [True]
    assert metric("wcsp_http_request_seconds_count", method="POST", route="/v1/jobs", status="202") >= 1
    assert metric("wcsp_open_streams") == 0
    until(
        lambda: (
            api.http.get("/v1/admin/history").json()["samples"][-1]["totals"]["finished"]
            == stats.totals.finished
        )
    )
    told = {entry["message"] for entry in api.entries() if entry.get("job") == id}
    assert told == {"job submitted", "job started", "job finished"}


@pytest.mark.parametrize("example", examples.bundled(), ids=lambda example: example.file)
def test_each_bundled_example_runs(api, example):
    job = api.client.wait(api.client.submit(example.path, data=example.data_paths, time_limit=2).id)
    assert job.state == "finished"
    assert job.result.status in (("infeasible",) if "clash" in example.file else ("optimal", "feasible"))
