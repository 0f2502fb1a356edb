"""Answers the API's questions about plans, also while the worker solves a job.

The worker forks a clerk when a question waits. The clerk keeps a process for each of the last few jobs
asked about, with the job's model and under its memory limit, and leaves when the questions stop.
"""

import time
from contextlib import suppress

from api_schemas.errors import Error
from service import logs
from service.failures import INPUT_CODES
from service.queue.connection import Unavailable
from service.queue.link import Link
from service.queue.questions import Question, Questions
from service.worker.answering import answer
from service.worker.child import Child
from service.worker.messages import Answered, Failed, Send
from service.worker.presence import Every, Presence

_IDLE_SECONDS = 300
_ANSWER_SECONDS = 120
_MODELS = 3


class Desk:
    def __init__(self, presence: Presence) -> None:
        self._presence, self._questions = presence, Questions(presence.leases.link)
        self._clerk: Child | None = None
        self._looking = Every(0.1)

    def tend(self) -> None:
        """Call it often."""
        if self._clerk:
            self._clerk.listen(0)
            if self._clerk.inbox or self._clerk.ended:
                self.close()
        if not self._clerk and self._looking.due() and self._presence.attempt(self._questions.waiting):
            with suppress(OSError):  # no room for another process: the question is left to other workers
                self._clerk = Child(_serve, self._presence.settings.redis_url or "")

    def close(self) -> None:
        if self._clerk:
            self._clerk.kill()
            for message in self._clerk.inbox:
                if isinstance(message, Failed):
                    logs.warning("the clerk failed", traceback=message.traceback)
        self._clerk = None


def _serve(url: str, send: Send) -> None:
    clerk = _Clerk(Questions(Link(url)))
    try:
        with suppress(Unavailable):
            clerk.work()
    finally:
        clerk.dismiss_all_but(0)
    send(Answered(b""))


class _Clerk:
    def __init__(self, questions: Questions) -> None:
        self._questions = questions
        self._holders: dict[str, tuple[Child, int | None]] = {}
        """With each job's memory limit. The one used last comes last."""

    def work(self) -> None:
        asked_at = time.monotonic()
        while time.monotonic() < asked_at + _IDLE_SECONDS:
            if question := self._questions.take(1, self._holds):
                self._questions.answer(question.token, self._answer(question))
                asked_at = time.monotonic()

    def dismiss_all_but(self, count: int) -> None:
        while len(self._holders) > count:
            self._holders.pop(next(iter(self._holders)))[0].kill()

    def _holds(self, job: str) -> bool:
        if job in self._holders:
            holder = self._holders[job][0]
            holder.listen(0)
            if not holder.ended:
                return True
            self._holders.pop(job)[0].kill()
        return False

    def _answer(self, question: Question) -> bytes | Error:
        if question.submission:
            self.dismiss_all_but(_MODELS - 1)
            holder, limit = Child(answer, question), question.submission.options.memory_mb
        else:
            holder, limit = self._holders.pop(question.job)
            holder.give(answer, question)
        outcome = self._await(holder, limit, question)
        # A bad edit leaves the model as it was, if it came after the model was read.
        if isinstance(outcome, bytes) or (outcome.code in INPUT_CODES and not question.submission):
            self._holders[question.job] = holder, limit
        else:
            holder.kill()
        return outcome

    def _await(self, holder: Child, limit: int | None, question: Question) -> bytes | Error:
        deadline, touching = time.monotonic() + _ANSWER_SECONDS, Every(1)
        while time.monotonic() < deadline:
            holder.listen(0.1)
            match holder.inbox.popleft() if holder.inbox else None:
                case Answered(answer=text):
                    return text
                case Failed() as failed:
                    return failed.logged(question.job)
            if trouble := holder.trouble(limit):
                return trouble
            if touching.due():
                self._questions.touch(question.token)
        return Error(code="time_limit", message=f"working out the plan took over {_ANSWER_SECONDS} s")
