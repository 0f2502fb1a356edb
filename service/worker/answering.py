"""What runs in the process that holds a job's model, to answer questions about its plan."""

import wcsp_core
from api_schemas import Explanation, Result
from api_schemas.plan import Plan
from api_schemas.result import Value
from api_schemas.wire import from_json, to_json
from service.failures import ServiceError
from service.queue.questions import Question
from service.queue.submissions import Submission
from service.worker.messages import Answered, Send
from service.worker.tasks import model_of, options_of
from wcsp_core.plans.files import render


class _Job:
    def __init__(self, submission: Submission) -> None:
        self.name, self._options = submission.name, options_of(submission)
        self._model = model_of(submission) if submission.file else None
        self._latest: Plan | None = None

    def plan(self, result: Result) -> Plan:
        """Kept, since each viewer and each file asks for the same one."""
        assignment = result.assignment or {}
        if self._model is None:
            explanation = Explanation(feasible=True, cost=result.cost)
            return Plan(views=[], explanation=explanation, assignment=assignment, changes=result.changes)
        if self._latest is None or self._latest.assignment != assignment:
            self._latest = wcsp_core.plan(self._model, assignment, self._options)
        return self._latest

    def edited(self, result: Result, edits: dict[str, Value]) -> Plan:
        if self._model is None:
            raise ServiceError.of("no_model", "the job's model is no longer kept, so nothing can be checked")
        return wcsp_core.plan(self._model, (result.assignment or {}) | edits, self._options)


_jobs: dict[str, _Job] = {}


def answer(question: Question, send: Send) -> None:
    if question.submission:
        _jobs[question.job] = _Job(question.submission)
    job, result = _jobs[question.job], Result.model_construct(**from_json(question.result))
    match question.kind:
        case "plan":
            text = to_json(job.plan(result))
        case "check":
            text = to_json(job.edited(result, from_json(question.edits)))
        case kind:
            text = render(job.plan(result), kind, title=job.name, result=result)
    send(Answered(text))
