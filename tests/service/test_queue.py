"""The queue's scripts against a real server, with the test in the place of API and workers."""

import asyncio
import random
import time
from itertools import count

import pytest

from api_schemas.errors import Error
from api_schemas.jobs import ENDED, PRIORITIES, JobOptions
from service.queue.connection import Upgrading
from service.queue.leases import Leases, PendingEvent, Report
from service.queue.load import current_load
from service.queue.store import ANYONE, Store
from service.queue.submissions import Submission
from service.queue.texts import REFERENCE, fetching
from service.settings import WorkerSettings
from tests.service.cluster import until

SOLVED = b'{"status":"feasible","cost":1}'
TEXTS = [b"{}", b"{%b}" % (b" " * 40_000)]
CRASH = Error(code="crashed", message="crashed")


class Queue:
    def __init__(self, redis, runner):
        self.redis, self.run, self.store = redis, runner.run, Store(redis.url)
        self.leases = self.worker(lease=600)

    def worker(self, **settings):
        return Leases(WorkerSettings(redis_url=self.redis.url, **settings))

    def submit(self, name, owner="ann", priority="normal", file=b"problem"):
        submission = Submission(name, file, JobOptions(priority=priority), tags=("tag", name))
        return self.run(self.store.submit(submission, owner, 1000, name))[1]["id"]

    def get(self, id):
        return self.run(self.store.get(id, ANYONE))

    def events(self, id):
        return [event.event for event in self.run(self.store.events(id, ANYONE, (0, 0)))]

    def order(self):
        return " ".join(lease.submission.name for lease in iter(self.leases.take, None))


@pytest.fixture(scope="module")
def redis(module_cluster):
    return module_cluster.redis(flags=["--save", ""])


@pytest.fixture
def queue(redis):
    redis.connection.flushall()
    with asyncio.Runner() as runner:
        made = Queue(redis, runner)
        yield made
        runner.run(made.store.close())


def test_one_owner_gets_strict_priorities_and_first_in_first_out(queue):
    for priority in reversed(PRIORITIES):
        for number in range(20):
            queue.submit(f"{priority}{number}", priority=priority)
    assert queue.order().split() == [f"{priority}{number}" for priority in PRIORITIES for number in range(20)]


def test_owners_take_turns(queue):
    for name in ["a1", "a2", "a3", "a4", "b1", "b2", "c1"]:
        queue.submit(name, owner=name[0])
    assert queue.order() == "a1 b1 c1 a2 b2 a3 a4"


def test_a_backlog_of_high_priority_does_not_starve_another_owner(queue):
    for number in range(40):
        queue.submit(f"a{number}", "ann", "high")
    queue.submit("normal", "bob", "normal")
    queue.submit("low", "cat", "low")
    order = queue.order().split()
    assert (order.index("normal"), order.index("low")) == (4, 16)


def test_a_replaced_lease_can_write_nothing(queue):
    id = queue.submit("job")
    stale = queue.leases.take()
    fresh = until(queue.worker(lease=0.2).take)
    assert (fresh.id, fresh.attempt) == (id, 2)
    before = queue.get(id), queue.events(id)
    report = Report([PendingEvent(1, "incumbent", 1.0, b"{}")], SOLVED, b"{}")
    leases = queue.leases
    answers = [
        leases.renew(stale),
        leases.report(stale, report),
        leases.report(stale, report, "finished"),
        leases.hand_back(stale, CRASH),
        leases.explain(stale, b"{}"),
    ]
    assert answers == ["gone"] * 5
    assert (queue.get(id), queue.events(id)) == before


def test_a_report_that_is_sent_twice_counts_once(queue):
    id = queue.submit("job")
    lease, report = queue.leases.take(), Report([PendingEvent(1, "incumbent", 0.5, b"{}")], SOLVED, b"{}")
    for ending in (None, None, "finished", "finished"):
        queue.leases.report(lease, report, ending)
    assert queue.events(id) == ["state", "state", "incumbent", "done"]


def test_a_solution_that_is_replaced_while_it_is_read_arrives_whole(queue):
    id, lease = queue.submit("job"), queue.leases.take()
    first, second = (b'{"x":"%b"}' % (letter * 200_000) for letter in (b"a", b"b"))
    queue.leases.report(lease, Report([], SOLVED, first))
    reading = fetching(queue.leases.link.run("get", id, ANYONE)[1])
    calls = count()
    texts = queue.leases.link.transfer(
        reading, lambda: next(calls) and queue.leases.report(lease, Report([], SOLVED, second))
    )
    assert (texts[0], bytes(queue.get(id)["result"]["assignment"])) == (first, second)


def test_a_file_that_looks_like_a_reference_is_only_a_file(queue):
    file = REFERENCE + b"00 5"
    queue.run(queue.store.submit(Submission("odd", file, JobOptions()), "ann", 10, None))
    assert queue.leases.take().submission.file == file


def test_the_oldest_models_of_ended_jobs_make_room_and_those_of_open_jobs_stay(queue):
    ids = [queue.submit(f"job{at}", file=bytes(100_000)) for at in range(4)]
    for id in ids[1:]:
        queue.run(queue.store.cancel(id, ANYONE))
        time.sleep(0.002)
    queue.run(queue.store.tidy(lease=600, retention=600, most_kept_bytes=250_000))
    assert [queue.get(id)["has_model"] for id in ids] == [True, False, True, True]
    assert len(queue.redis.connection.keys("wcsp:parts:*")) == 3


def test_format_1_is_upgraded_only_once_its_workers_are_gone(queue):
    redis = queue.redis.connection
    redis.mset({"wcsp:format": 1, "wcsp:worker:old": "{}"})
    redis.sadd("wcsp:workers", "old")
    for call in (lambda: queue.submit("job"), queue.leases.check_storage):
        with pytest.raises(Upgrading):
            call()
    assert queue.get("any job") is None
    redis.delete("wcsp:worker:old")
    queue.submit("job")
    assert redis.get("wcsp:format") == b"2"


def test_a_job_that_keeps_losing_its_worker_fails(queue):
    id = queue.submit("job")
    hasty = queue.worker(lease=0.1, max_attempts=2)
    assert [until(hasty.take).attempt for _ in range(2)] == [1, 2]
    until(lambda: hasty.take() or queue.get(id)["state"] == "failed")
    assert b"worker_lost" in bytes(queue.get(id)["error"])


def test_after_an_outage_a_lease_gets_its_time_again(queue):
    queue.submit("job")
    workers = queue.worker(lease=1)
    lease = workers.take()
    time.sleep(1.2)  # nobody reaches Redis, just as in an outage
    assert workers.take() is None
    assert workers.renew(lease) == "running"


def test_an_explanation_outlives_the_worker_that_owed_it(queue):
    id = queue.submit("job")
    assert queue.leases.report(queue.leases.take(), Report([], SOLVED, b"{}"), "finished") == "finished"
    heir = until(queue.worker(lease=0.2).take)
    assert (heir.state, heir.earlier_result().cost) == ("finished", 1)
    assert queue.leases.explain(heir, b"{}") == "gone"
    assert queue.run(queue.store.explanation(id, ANYONE)) == ("ready", b"{}")


@pytest.mark.parametrize("seed", range(10))
def test_whatever_happens_each_job_ends_once_and_leaves_nothing_behind(queue, seed):
    draw, ids, held = random.Random(seed), set(), []
    leases, store = queue.leases, queue.store

    def finish(lease):
        if leases.report(lease, Report([], SOLVED, draw.choice(TEXTS)), "finished") != "gone":
            leases.explain(lease, draw.choice(TEXTS))

    for step in range(200):
        action = draw.choice(["submit", "submit", "take", "take", "cancel", "delete", "work", "work"])
        if action == "submit":
            ids.add(
                queue.submit(f"job{step}", draw.choice("abc"), draw.choice(PRIORITIES), draw.choice(TEXTS))
            )
        elif action == "take":
            held += filter(None, [leases.take()])
        elif action == "work" and held:
            lease = held.pop(draw.randrange(len(held)))
            leases.report(lease, Report([], draw.choice([SOLVED, b""]), draw.choice(TEXTS)))
            draw.choice([finish, leases.hand_back, lambda lease: leases.hand_back(lease, CRASH)])(lease)
        elif action in ("cancel", "delete") and ids:
            id = draw.choice(sorted(ids, key=lambda id: queue.get(id)["name"]))
            queue.run(getattr(store, action)(id, ANYONE))
            ids -= {id} if action == "delete" else set()
        stats = queue.run(current_load(store)).stats
        assert sum(stats.jobs.values()) == len(ids)
        assert sum(load.depth for load in stats.queues.values()) == stats.jobs["queued"]

    for lease in [*held, *iter(leases.take, None)]:
        finish(lease)
    for id in ids:
        assert queue.get(id)["state"] in ENDED
        assert queue.events(id).count("done") == 1
    time.sleep(0.01)
    queue.run(store.tidy(lease=600, retention=0))
    redis = queue.redis.connection
    left = {key.decode().split(":")[1] for key in redis.scan_iter() if redis.ttl(key) not in range(31)}
    assert redis.hget("wcsp:totals", "kept_bytes") == b"0"
    assert left <= {"format", "order", "totals", "pulse", "passed", "queue"}
    assert not any(queue.redis.connection.xlen(f"wcsp:queue:{priority}") for priority in PRIORITIES)
