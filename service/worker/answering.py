"""What runs in the process that holds a job's model, to answer questions about its plan."""

import wcsp_core
from api_schemas import Explanation, Result
from api_schemas.plan import Plan
from api_schemas.wire import from_json, to_json
from service.failures import ServiceError
from service.queue.questions import Question
from service.queue.submissions import Submission
from service.worker.messages import Answered, Send
from service.worker.tasks import model_of, options_of
from wcsp_core.plans.files import render


class _Job:
    def __init__(self, submission: Submission) -> None:
        self.name, self.options = submission.name, options_of(submission)
        self.model = model_of(submission) if submission.file else None


_jobs: dict[str, _Job] = {}


def answer(question: Question, send: Send) -> None:
    if question.submission:
        _jobs[question.job] = _Job(question.submission)
    job, result = _jobs[question.job], Result.model_construct(**from_json(question.result))
    assignment = (result.assignment or {}) | from_json(question.edits)
    plan: Plan
    if job.model:
        plan = wcsp_core.plan(job.model, assignment, job.options)
    elif question.kind == "check":
        raise ServiceError.of("no_model", "the job's model is no longer kept, so nothing can be checked")
    else:
        explanation = Explanation(feasible=True, cost=result.cost)
        plan = Plan(views=[], explanation=explanation, assignment=assignment, changes=result.changes)
    if question.kind in ("plan", "check"):
        send(Answered(to_json(plan)))
    else:
        send(Answered(render(plan, question.kind, title=job.name, result=result)))
