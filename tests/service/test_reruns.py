"""Data in, plans out, and changing a plan, over HTTP."""

import csv
import gzip
import io
import json

import openpyxl
import pytest

from tests.service.problems import CLASH, ENDLESS, TINY, assert_sound, large, of_kind

ROTA = {
    "variables": {"on": {"shape": ["len(staff)", "len(days)"], "min": 0, "max": 1}},
    "constraints": [
        {
            "name": "cover",
            "for": "d in range(len(days))",
            "expr": "sum(on[p][d] for p in range(len(staff))) == 1",
        },
        {"name": "away", "for": "a in absent", "expr": "on[a[0]][a[1]] == 0"},
    ],
    "minimize": "sum(staff[p]['pay'] * on[p][d] for p in range(len(staff)) for d in range(len(days)))",
    "views": {
        "rota": {
            "type": "grid",
            "of": "on",
            "rows": "[s['name'] for s in staff]",
            "columns": "[d['day'] for d in days]",
        }
    },
}
STAFF = "name;pay\nZoë;1\nBob;2\n".encode("cp1252")


def workbook():
    book = openpyxl.Workbook()
    book.active.title = "days"
    for day in ("day", "Mon", "Tue", "Wed"):
        book.active.append([day])
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.fixture(scope="module")
def job(api):
    data = [("staff.csv", STAFF), ("week.xlsx", workbook()), ("rest.json", '{"absent": []}')]
    files = [("file", ("rota.json", json.dumps(ROTA))), *(("data", file) for file in data)]
    fields = {"name": 'Ward "7"/ü\r\n', "tags": ["ward 7", "june,draft"], "seed": 5}
    return api.http.post("/v1/jobs?wait=60", files=files, data=fields).json()


def rerun(api, job, **parts):
    answer = api.http.post(f"/v1/jobs/{job['id']}/rerun?wait=60", **parts)
    assert (answer.status_code, answer.headers.get("Location")) == (
        202,
        f"/v1/jobs/{answer.json().get('id')}",
    )
    return answer.json()


def changes(job):
    return {change["variable"]: change["to"] for change in job["result"]["changes"]}


def test_data_comes_in_several_files_and_the_plan_goes_out_in_three(api, job):
    assert (job["result"]["cost"], job["tags"]) == (3, ["ward 7", "june", "draft"])
    files = {kind: api.http.get(f"/v1/jobs/{job['id']}/solution.{kind}") for kind in ("csv", "xlsx", "html")}
    rows = list(csv.reader(files["csv"].content.decode("utf-8-sig").splitlines()))
    assert (rows[0][1:], rows[1:]) == (["Mon", "Tue", "Wed"], [["Zoë", *"111"], ["Bob", *"000"]])
    sheet = openpyxl.load_workbook(io.BytesIO(files["xlsx"].content)).worksheets[0]
    assert ("Zoë", 1, 1, 1) in sheet.values
    assert "Zoë" in files["html"].text
    assert files["csv"].headers["Content-Disposition"] == (
        "attachment; filename=\"Ward _7__.csv\"; filename*=UTF-8''Ward%20_7_%C3%BC.csv"
    )


def test_an_edit_is_checked_and_leaves_the_job_alone(api, job):
    def check(**body):
        return api.http.post(f"/v1/jobs/{job['id']}/check", json=body)

    explanation = check(assignment={"on[1][2]": 1}).json()["explanation"]
    assert (explanation["feasible"], explanation["violations"][0]["name"]) == (False, "cover[2]")
    for wrong in ({"on[9][9]": 1}, {"on[0][0]": 7}):
        refused = check(assignment=wrong)
        assert (refused.status_code, next(iter(wrong)) in refused.json()["error"]["message"]) == (409, True)
    assert check(assignment={"on[0][0]": [1]}).status_code == 422
    plan = api.http.get(f"/v1/jobs/{job['id']}/plan").json()
    assert (plan["views"][0]["cells"], plan["explanation"]["cost"]) == ([1, 1, 1, 0, 0, 0], 3)


def test_reruns_add_to_the_data_and_options_of_the_job_before(api, job):
    sick = rerun(api, job, json={"data": {"absent": [[0, 1]]}, "options": {"change_cost": 10}})
    assert changes(sick) == {"on[0][1]": 0, "on[1][1]": 1}
    assert (sick["result"]["cost"], sick["options"]["seed"], sick["rerun_of"]) == (24, 5, job["id"])
    assert (sick["name"], sick["tags"]) == (job["name"], job["tags"])

    dear = "name,pay\nZoë,50\nBob,2\n"
    pinned = rerun(api, sick, files={"data": ("staff.csv", dear)}, data={"pin": ["on[*][0]", "on[0][1]"]})
    assert (changes(pinned), pinned["result"]["cost"]) == ({"on[0][2]": 0, "on[1][2]": 1}, 74)

    clash = rerun(api, pinned, json={"data": {"absent": [[0, 0]]}})
    assert clash["result"]["status"] == "infeasible"
    assert api.http.get(f"/v1/jobs/{clash['id']}/plan").json()["error"]["code"] == "no_solution"
    freed = rerun(api, clash, json={"options": {"pin": []}, "name": "freed"})
    assert (changes(freed), freed["name"]) == ({"on[0][0]": 0, "on[1][0]": 1}, "freed")


def test_a_rerun_needs_no_body_and_is_made_once_for_its_key(api, job):
    key = {"Idempotency-Key": "again"}
    first = rerun(api, job, headers=key)
    assert (first["result"]["changes"], rerun(api, job, headers=key)["id"]) == ([], first["id"])
    assert api.http.post(f"/v1/jobs/{first['id']}/rerun", headers=key).status_code == 409
    assert api.http.post("/v1/jobs/none/rerun").status_code == 404


def test_a_json_request_has_data_a_baseline_and_ranked_costs(api):
    model = {
        "variables": {"a": {"min": 0, "max": 9}, "b": {"min": 0, "max": 9}},
        "constraints": [{"name": "enough", "expr": "a + b >= least", "weight": 4}],
        "minimize": "a + 2 * b",
        "ranking": ["enough", "objective"],
    }
    body = {
        "model": model,
        "data": {"least": 12},
        "options": {"baseline": {"a": 0, "b": 0}},
        "tags": ["json"],
    }
    job = api.http.post("/v1/jobs?wait=60", json=body).json()
    assert (job["result"]["costs"], changes(job), job["options"]["baseline"]) == (
        [0, 15],
        {"a": 9, "b": 3},
        None,
    )
    costs = [data["costs"] for data in of_kind(api.events(job["id"]), "incumbent")]
    assert (costs[0], costs[-1]) == ([4, 0], [0, 15])
    assert_sound(api.events(job["id"]))


def test_pins_need_a_baseline(api):
    job = api.http.post("/v1/jobs?wait=60", json={"model": CLASH, "options": {"pin": ["a"]}}).json()
    assert (job["state"], job["error"]["path"]) == ("failed", "pin")
    assert api.http.post(f"/v1/jobs/{job['id']}/rerun").json()["error"]["code"] == "no_solution"


def test_the_only_worker_shows_the_plan_of_the_job_that_it_solves(api):
    baseline = {f"x{at}": 0 for at in range(300)}
    id = api.post(large(300), baseline=json.dumps(baseline), **ENDLESS).json()["id"]
    try:
        api.first_solution(id)
        lines = api.http.get(f"/v1/jobs/{id}/solution.csv").text.splitlines()
        assert (lines[0], len(lines), api.client.get(id).state) == ("variable,value", 301, "running")
    finally:
        job = api.http.post(f"/v1/jobs/{id}/cancel").json()
    assert changes(job) == {name: value for name, value in job["result"]["assignment"].items() if value}


def test_jobs_are_found_by_tag_and_by_text(api):
    def found(**query):
        page = api.http.get("/v1/jobs", params=query).json()
        return [job["name"] for job in page["jobs"]], page["total"], page["next_cursor"]

    for name, tags in [("Straße 1", "n:1,x"), ("STRASSE 2", "n:1"), ("a*b", "any"), ("Straße 3", "x")]:
        api.http.post("/v1/jobs?wait=60", files={"file": ("t.wcsp", TINY)}, data={"name": name, "tags": tags})
    assert found(tag="n:1", state="finished") == (["STRASSE 2", "Straße 1"], 2, None)
    assert found(tag=["x", "n:1"])[0] == found(tag="x", q="1")[0] == ["Straße 1"]
    assert found(tag="any")[0] == found(q="*")[0] == ["a*b"]
    assert found(tag="n")[0] == found(q="strasse", state="failed")[0] == []
    names, total, cursor = found(q="strasse", limit=2)
    assert (names, total) == (["Straße 3", "STRASSE 2"], 3)
    assert found(q="strasse", cursor=cursor) == (["Straße 1"], 3, None)


def test_an_unknown_query_parameter_gives_a_warning(api):
    job = api.http.post("/v1/jobs?wait=60&time_limit=1&wiat=secret", files={"file": ("t.wcsp", TINY)}).json()
    assert (
        job["warnings"]
        == job["result"]["warnings"]
        == [
            "The query parameter 'time_limit' is unknown and was ignored; it belongs in the request's body.",
            "The query parameter 'wiat' is unknown and was ignored; the nearest is 'wait'.",
        ]
    )
    assert "the nearest is 'tag'" in api.http.get("/v1/jobs?tags=x").json()["warnings"][0]
    assert "'now'" in api.http.post(f"/v1/jobs/{job['id']}/cancel?now=1").json()["warnings"][-1]


def test_an_empty_data_file_gives_a_warning(api):
    for problem in (("t.wcsp", TINY), ("clash.json", json.dumps(CLASH))):
        job = api.http.post("/v1/jobs?wait=60", files={"file": problem, "data": ("d.json", b"")}).json()
        assert "empty" in job["result"]["warnings"][0]


def test_a_part_without_a_file_name_arrives_byte_for_byte(api):
    job = api.http.post("/v1/jobs?wait=60", files={"file": (None, gzip.compress(TINY))}).json()
    assert job["result"]["cost"] == 3
    cut = b'--b\r\nContent-Disposition: form-data; name="file"\r\n\r\n' + TINY
    answer = api.http.post(
        "/v1/jobs", content=cut, headers={"Content-Type": "multipart/form-data; boundary=b"}
    )
    assert answer.status_code == 400


def test_flatzinc_is_solved(api):
    model = b"var 1..3: x :: output_var;\nconstraint int_le(2, x);\nsolve minimize x;\n"
    assert api.post(model, "a.fzn", wait=60).json()["result"]["assignment"] == {"x": 2}


@pytest.mark.parametrize("parts", [{"name": "a.mzn"}, {"name": "a.MZN.gz"}, {"format": "mzn"}])
def test_minizinc_is_refused(api, parts):
    answer = api.post(b"var 1..3: x;\nsolve satisfy;\n", **parts)
    assert (answer.status_code, ".fzn" in answer.json()["error"]["message"]) == (422, True)
