"""A second attempt at a job, from its lease to its messages."""

import json
import time

import psutil
import pytest

import wcsp_core
from api_schemas import Result
from api_schemas.jobs import JobOptions
from api_schemas.wire import from_json, to_json
from service.queue.leases import Lease
from service.queue.submissions import Submission
from service.worker.child import Child
from service.worker.tasks import solve_job

MODEL = {
    "variables": {"a": {"min": 0, "max": 9}, "b": {"min": 0, "max": 9}},
    "constraints": [{"name": "enough", "expr": "a + b >= 12", "weight": 4}],
    "minimize": "a + 2 * b",
    "ranking": ["enough", "objective"],
}
STORED = Result(status="feasible", cost=0, costs=[0, 18], bound=0, assignment={"a": 6, "b": 6})


def second_attempt():
    file, baseline = json.dumps(MODEL).encode(), b'{"a": 0, "b": 6}'
    submission = Submission("model.json", file, JobOptions(time_limit=600), baseline=baseline)
    messages = []
    solve_job(
        Lease("id", "token", "running", 2, submission, to_json(STORED), time.monotonic()), messages.append
    )
    return messages


def test_it_reports_only_what_beats_the_stored_costs():
    *progress, solved, _ = second_attempt()
    costs = [from_json(news.data)["costs"] for each in progress for news in each.events]
    assert costs == sorted(costs, reverse=True)
    assert costs[0] < STORED.costs
    assert costs[-1] == from_json(solved.summary)["costs"] == [0, 15]
    assert from_json(progress[-1].bulk["assignment"]) == {"a": 9, "b": 3}


def test_it_keeps_and_explains_the_stored_solution_when_the_solver_says_infeasible(monkeypatch):
    monkeypatch.setattr(wcsp_core, "solve", lambda *_, **__: Result(status="infeasible", proof="exact"))
    solved, explained = second_attempt()
    summary = from_json(solved.summary)
    assert (summary["status"], summary["costs"], summary["proof"]) == ("feasible", [0, 18], None)
    assert from_json(solved.bulk["changes"]) == [{"variable": "a", "from": 0, "to": 6}]
    assert from_json(explained.explanation)["costs"] == [0, 18]


def test_a_fork_that_fails_leaves_no_pipe_open(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr("os.fork", refuse)
    before = psutil.Process().num_fds()
    with pytest.raises(BlockingIOError):
        Child(solve_job, None)
    assert psutil.Process().num_fds() == before
