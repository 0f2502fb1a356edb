"""Thinning a job's progress."""

import queue
import threading

from api_schemas import Progress
from api_schemas.wire import from_json
from service.worker.best import Best
from service.worker.relay import Relay


def incumbent(cost):
    return Progress(kind="incumbent", elapsed=0, cost=cost, assignment={"x": cost}, engine="local")


def relay_to(send):
    return Relay(Best(None, maximize=False), send, lambda result: None, lambda: 0.0, deadline=60)


def costs_in(messages):
    return [
        from_json(news.data)["cost"] for each in messages for news in each.events if news.kind == "incumbent"
    ]


def test_the_search_goes_on_while_nobody_listens_and_the_best_is_kept():
    listening, messages = threading.Event(), []
    with relay_to(lambda message: listening.wait(60) and messages.append(message)) as relay:
        for cost in range(10_000, 0, -1):
            relay.tell(incumbent(cost))
            relay.tell(Progress(kind="bound", elapsed=0, bound=-cost))
        listening.set()
    assert len(messages) <= 2
    assert costs_in(messages)[:50] == list(range(10_000, 9950, -1))
    assert sum(len(message.events) for message in messages) <= 54
    last = messages[-1]
    assert (costs_in(messages)[-1], from_json(last.bulk["assignment"])) == (1, {"x": 1})
    assert from_json(last.summary)["bound"] == from_json(last.events[-1].data)["bound"] == -1


def test_the_end_of_a_burst_goes_out_though_the_search_falls_silent():
    messages = queue.Queue()
    with relay_to(messages.put) as relay:
        for cost in range(1000, 0, -1):
            relay.tell(incumbent(cost))
        while costs_in([message := messages.get(timeout=60)])[-1] != 1:
            pass
        assert from_json(message.bulk["assignment"]) == {"x": 1}
