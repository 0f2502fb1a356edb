"""The `wcsp` command."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import suppress
from unittest.mock import MagicMock

import pytest

from api_schemas import Result
from api_schemas.jobs import DoneData, DoneEvent
from service.cli import main
from service.cli.interrupts import on_signals
from service.failures import ServiceError
from tests.minizinc.support import needs_minizinc
from tests.plans.models import WARD_FILES
from tests.service.cluster import ROOT, WCSP, environment, free_port, wcsp
from tests.service.problems import BROKEN, CLASH, TINY, large
from tests.support.shared import SHARED, expected, needs_shared


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    """The command within this process, in a folder that has `tiny.wcsp` and the given files."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny.wcsp").write_bytes(TINY)

    def command(line, files=()):
        for name, content in dict(files).items():
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return main(line.split()), *capfd.readouterr()

    return command


def test_help_loads_no_heavy_library():
    script = "import sys, service.cli\ntry: service.cli.main(['--help'])\nfinally: print(*sys.modules)"
    words = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT
    ).stdout.split()
    assert "submit" in words
    assert not {"numba", "numpy", "fastapi", "redis", "rich", "httpx"} & set(words)


def test_solve_prints_the_result_and_check_reads_it(run):
    status, out, err = run("solve tiny.wcsp")
    assert (status, out.split("\n")[:2]) == (0, ["status  optimal", "cost    3"])
    assert "x0=1 x1=0" in out
    assert "cost 3" in err
    result = run("solve tiny.wcsp --json")[1]
    checked = json.loads(run("check tiny.wcsp result.json --json", {"result.json": result})[1])
    assert (checked["cost"], [violation["cost"] for violation in checked["violations"]]) == (3, [3])
    assert json.loads(run("solve tiny.wcsp --json --max-csp --explain")[1])["explanation"]["cost"] == 1


@pytest.mark.parametrize(
    "hint", ["0 1\n", "1 1\n0 1\n", '{"x0": 0, "x1": 1}', '{"assignment": {"x0": 0, "x1": 1}}']
)
def test_a_hint_is_the_first_solution(run, hint):
    assert run("solve tiny.wcsp --competition --hint hint", {"hint": hint})[1].startswith("o 9\n")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve missing.wcsp", "missing.wcsp"),
        ("solve tiny.wcsp --time-limit soon", "--time-limit"),
        ("solve tiny.wcsp --engine magic", "magic"),
        ("solve tiny.wcsp --format magic", "magic"),
        ("solve tiny.wcsp --output plan.pdf", ".csv, .xlsx or .html"),
        ("solve tiny.wcsp --output missing/plan.csv", "no folder missing"),
        ("solve tiny.wcsp --pin x0", "needs a baseline"),
        ("solve tiny.wcsp --gap -1", "--gap"),
        ("solve tiny.wcsp --hint short.sol", "1 value indices are listed for 2 variables"),
        ("check tiny.wcsp high.sol", "'2' is not a value index of x1"),
        ("check tiny.wcsp none.json", "no assignment"),
        ("check tiny.wcsp nested.json", "a value is a number"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(run, line, words):
    files = {"short.sol": "0", "high.sol": "0 2", "nested.json": '{"x0": [1]}'}
    status, out, err = run(
        f"{line} --json", files | {"none.json": '{"status": "unknown", "assignment": null}'}
    )
    assert status == 2
    assert words in json.loads(out)["error"]["message"]
    assert words in err


def test_a_bad_file_gives_its_line(run):
    status, out, err = run("solve broken.wcsp --json", {"broken.wcsp": BROKEN})
    assert (status, json.loads(out)["error"]["line"]) == (2, 4)
    assert "error: line 4: " in err


def test_an_infeasible_problem_is_a_result_with_a_reason(run):
    status, out, _ = run("solve clash.json --explain", {"clash.json": json.dumps(CLASH)})
    assert status == 0
    assert out.endswith("cannot all hold:\n  a first\n  b first\n")


@pytest.mark.parametrize(
    ("name", "problem", "ending"),
    [
        ("a.wcnf", "h 1 2 0\n3 -1 0\n2 -2 0\n", "o 2\ns OPTIMUM FOUND\nv 01\n"),
        ("a.wcnf", "h 1 0\nh -1 0\n", "s UNSATISFIABLE\n"),
        ("a.opb", "min: +3 x1 +2 x2 ;\n+1 x1 +1 x2 >= 1 ;\n", "o 2\ns OPTIMUM FOUND\nv -x1 x2\n"),
        ("a.opb", "+1 x1 -1 x2 >= 1 ;\n", "s SATISFIABLE\nv x1 -x2\n"),
        ("a.wcsp", TINY, "o 3\ns OPTIMUM FOUND\nv 1 0\n"),
    ],
)
def test_competition_lines_follow_the_format(run, name, problem, ending):
    out = run(f"solve {name} --competition", {name: problem})[1]
    assert out.endswith(ending)
    assert "o " in ending or out == ending


def test_convert_keeps_the_optimum(run):
    assert run("convert tiny.wcsp tiny.cfn")[0] == 0
    assert json.loads(run("solve tiny.cfn --json")[1])["cost"] == 3


@needs_shared
@pytest.mark.parametrize("case", expected("cases"), ids=lambda case: case["file"])
def test_each_case_gives_the_same_from_solve_and_from_submit(api, capfd, case):
    for command in (["solve"], ["submit", "--url", api.url]):
        status = main([*command, str(SHARED / "cases" / case["file"]), "--json"])
        answer = json.loads(capfd.readouterr().out)
        if case["status"] == "refused":
            assert (status, "line" in answer["error"]) == (2, True)
        else:
            cost = json.loads(case["cost"] or "null")
            assert (status, answer["status"]) == (0, case["status"])
            assert answer["cost"] == (pytest.approx(cost, abs=1e-6) if ".uai" in case["file"] else cost)


def test_standard_input_is_read_by_solve_and_by_submit(api):
    for command in (["solve"], ["submit", "--url", api.url, "--priority", "high"]):
        done = wcsp(*command, "-", "--json", "--explain", stdin=TINY.decode())
        assert json.loads(done.stdout)["explanation"]["cost"] == 3


def test_submit_says_when_there_is_no_service(run):
    status, _, err = run(f"submit tiny.wcsp --url http://127.0.0.1:{free_port()}")
    assert status == 1
    assert "cannot reach" in err


@pytest.mark.parametrize(
    ("command", "number"), [("solve", "SIGINT"), ("solve", "SIGTERM"), ("submit", "SIGINT")]
)
def test_an_interrupt_keeps_the_best_solution(api, tmp_path, command, number):
    (tmp_path / "large.wcsp").write_bytes(large(300))
    words = [*WCSP, command, tmp_path / "large.wcsp", "--engine", "local", "--time-limit", "200", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(words, cwd=ROOT, env=environment(url=api.url), text=True, **pipes) as process:
        first = next(line for line in process.stderr if " cost " in line)
        process.send_signal(signal.Signals[number])
        result = json.loads(process.communicate(timeout=100)[0])
    assert (process.returncode, result["status"]) == (0, "feasible")
    assert result["cost"] <= int(first.split()[3])


def test_the_time_limit_also_ends_reading():
    words = [*WCSP, "solve", "-", "--time-limit", "0.1", "--json"]
    with subprocess.Popen(words, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert json.loads(process.stdout.read())["status"] == "unknown"


def test_a_terminal_gets_a_live_line_and_standard_output_stays_clean(tmp_path):
    (tmp_path / "large.wcsp").write_bytes(large(300))
    screen, terminal = pty.openpty()
    words = [*WCSP, "solve", tmp_path / "large.wcsp", "--engine", "local", "--time-limit", "2", "--json"]
    env = environment() | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(words, cwd=ROOT, env=env, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
        assert "status" in json.loads(process.stdout.read())
    os.close(screen)
    assert b"solving" in shown


def test_serve_demo_solves_an_example_and_keeps_serving(cluster):
    api = cluster.serve("--demo", max_time_limit=2)
    api.wait_for(f"(?s)Submitting .* cost .*status .*Dashboard  {api.url}/dashboard")
    assert [job.state for job in api.client.jobs()] == ["finished"]

    clash = wcsp("serve", "--port", api.url.rpartition(":")[2], data_dir=cluster.folder / "other")
    assert (clash.returncode, "--port" in clash.stderr) == (1, True)
    second = wcsp("serve", "--port", 0, data_dir=cluster.folder / "data")
    assert (second.returncode, "another wcsp serve" in second.stderr) == (1, True)


def test_a_bad_setting_is_named(run, monkeypatch):
    monkeypatch.setenv("WCSP_LEASE", "0")
    assert run("worker")[::2] == (2, "error: WCSP_LEASE: Input should be greater than 0\n")
    status, _, err = run("worker --lease 1")
    assert (status, "--redis-url" in err) == (2, True)


@pytest.mark.parametrize(
    ("name", "problem", "answer"),
    [
        ("a.opb", f"min: +{2**80} x1 +1 x2 ;\n+1 x1 +1 x2 >= 1 ;\n", "s UNSUPPORTED\n"),
        ("a.json", '{"version": 99}', "s UNSUPPORTED\n"),
        ("a.wcsp", BROKEN, "s UNKNOWN\n"),
    ],
)
def test_a_refusal_under_competition_has_its_line(run, name, problem, answer):
    status, out, err = run(f"solve {name} --competition", {name: problem})
    assert (status, out, err[:6]) == (2, answer, "error:")


def test_a_plan_is_printed_written_and_patched(run, tmp_path):
    status, out, _ = run("solve ward.json --data staff.csv --explain -o a.csv -o a.html", WARD_FILES)
    assert (status, out.split("\n")[2]) == (0, "ranks   0, 0, 1")
    assert re.search(r"^shift +Mon +Tue .*\nAnn +(day|night|off) ", out, re.MULTILINE)
    assert "! breaks a wish" in out
    assert "1  wishes: 1 broken\n" in out
    assert (tmp_path / "a.csv").read_text().startswith("shift,Mon,Tue,")
    assert "Dara" in (tmp_path / "a.html").read_text()

    week = run("solve ward.json --data staff.csv --json")[1]
    shifts = json.loads(week)["assignment"]
    sick = next(name for name in ("Ann", "Bob", "Cem", "Dara") if shifts[f"shift[{name}][Thu]"] != "off")
    flags = "--data staff.csv --data absent.csv --baseline week.json --change-cost 1"
    files = {"week.json": week, "absent.csv": f"name,day\n{sick},Thu\n"}
    _, out, err = run(f"solve ward.json {flags} --pin shift[*][Mon] --pin shifts", files)
    assert f"shift[{sick}][Thu]: {shifts[f'shift[{sick}][Thu]']} -> off" in out
    assert "[Mon]" not in out
    assert "warning: These pins match no variable: shifts." in err
    assert "hard  absent: 1 broken" in run(f"check ward.json week.json {flags}")[1]
    _, out, err = run(f"solve ward.json {flags} --pin * -o none.csv")
    assert "--explain" in out + err
    assert "none.csv was not written" in err


def test_jobs_are_named_tagged_found_and_rerun(api, run, tmp_path):
    url = f"--url {api.url}"
    out = run(f"submit ward.json --data staff.csv --name Week-12 --tag ward --tag may {url}", WARD_FILES)[1]
    assert re.search(r"^Dara +(day|night|off)", out, re.MULTILINE)
    [job] = json.loads(run(f"jobs --tag may --search week --json {url}")[1])
    assert (job["name"], job["tags"]) == ("Week-12", ["ward", "may"])
    flags = "--data absent.csv --pin shift[*][Mon] --change-cost 1 --json -o patched.csv"
    patched = json.loads(run(f"rerun {job['id']} {flags} {url}")[1])
    assert (patched["assignment"]["shift[Ann][Thu]"], patched["costs"][1]) == ("off", len(patched["changes"]))
    assert (tmp_path / "patched.csv").read_text().splitlines()[1].split(",")[4:6] == ["off", "off"]
    assert run(f"jobs --tag ward {url}")[1].count("Week-12") == 2


@needs_minizinc
def test_submit_flattens_a_minizinc_model_first(api, run):
    files = {"m.mzn": "enum Size; var Size: size; solve maximize size;", "d.dzn": "Size = {small, large};"}
    status, out, _ = run(f"submit m.mzn --data d.dzn --url {api.url} --json", files)
    assert (status, json.loads(out)["assignment"]) == (0, {"size": "large"})


def test_submit_prints_a_result_that_cannot_be_explained(run, monkeypatch):
    client = MagicMock()
    client.__enter__.return_value = client
    done = DoneData(elapsed=1, state="finished", result=Result(status="infeasible"), error=None)
    client.events.return_value = [DoneEvent(id="1-0", event="done", data=done)]
    client.explanation.side_effect = ServiceError.of("not_ready", "ask again", 409)
    monkeypatch.setattr("service.cli.submitting.Client", lambda *_, **__: client)
    status, out, err = run("submit tiny.wcsp --explain --json")
    assert (status, json.loads(out)["status"]) == (0, "infeasible")
    assert "ask again" in err


def test_sigterm_while_explaining_keeps_the_result(run, monkeypatch):
    monkeypatch.setattr("wcsp_core.explain", lambda *_, **__: signal.raise_signal(signal.SIGTERM))
    with on_signals(lambda: pytest.fail("it would have ended the process"), signal.SIGTERM):
        assert json.loads(run("solve tiny.wcsp --explain --json")[1])["cost"] == 3
