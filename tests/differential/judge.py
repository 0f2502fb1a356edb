"""Solves a case with one engine, and says how the answer differs from brute force's."""

import random
import time
import traceback
from contextlib import contextmanager, nullcontext
from typing import get_args
from unittest.mock import patch

from api_schemas.options import EngineName
from wcsp_core import solve
from wcsp_core.errors import LimitError, UnsupportedError
from wcsp_core.running.schedule import _Schedule

ENGINES = get_args(EngineName)
INCOMPLETE = "local", "lns"
REFUSED, UNFINISHED = "refused", "unfinished"
_POLLS = 100
"""How often an engine that need not prove may ask whether to stop. After news, a poll counts ten times."""


def settings_of(seed, case):
    """Options that must not change the optimum."""
    rng = random.Random(f"settings {seed}")
    hint = {f"x{x}": rng.choice(numbers) for x, numbers in enumerate(case.domains) if rng.random() < 0.9}
    rare = {
        "hint": (0.15, hint),
        "consistency": (0.2, rng.choice(["nc", "ac", "dac", "fdac"])),
        "coefficient_order": (0.2, "increasing"),
        "shuffled": (0.6, True),
        "exact": (0.1, True),
        "solutions": (0.02, 3),
        "threads": (0.02, 2),
    }
    return {
        "seed": rng.randrange(99),
        **{name: each for name, (odds, each) in rare.items() if rng.random() < odds},
    }


@contextmanager
def _in_any_order(seed):
    """Or the first engine of each portfolio would solve so small a problem before any other had a turn."""
    start = _Schedule.__init__

    def shuffled(self, contenders, *rest):
        for contender in contenders:
            contender.after, contender.first, contender.ready = 0.0, 0.0, None
        start(self, random.Random(seed).sample(contenders, len(contenders)), *rest)

    with patch.object(_Schedule, "__init__", shuffled):
        yield


def disagreement(model, costs, engine, settings, patience):
    """None if there is none, REFUSED, UNFINISHED, or else a text whose first line names its kind."""
    bounds, polls, incomplete = [], 0, engine in INCOMPLETE
    deadline = time.monotonic() + patience

    def note(news):
        bounds.append(news.bound)

    def cancelled():
        nonlocal polls
        polls += 10 if bounds else 1
        return (incomplete and polls > _POLLS) or time.monotonic() > deadline

    options = {name: value for name, value in settings.items() if name != "shuffled"}
    try:
        with _in_any_order(settings["seed"]) if settings.get("shuffled") else nullcontext():
            result = solve(model, engine=engine, on_progress=note, cancelled=cancelled, **options)
    except (UnsupportedError, LimitError):
        return f"auto refuses\n{traceback.format_exc(-1)}" if engine == "auto" else REFUSED
    except Exception as error:
        return f"{type(error).__name__}\n{traceback.format_exc(-4)}"
    wanted = ("optimal", costs[0]) if costs else ("infeasible", None)
    found = (
        f"\n{result.status} {result.cost}, bound {result.bound}, by {result.engine}; brute force: {wanted}"
    )
    if failures := [warning for warning in result.warnings if "hint" not in warning]:
        return f"a warning\n{failures}"
    late = time.monotonic() > deadline
    if (result.proof or not (incomplete or late)) and (result.status, result.cost) != wanted:
        return f"{'false' if result.proof else 'only'} {result.status}{found}"
    if result.cost is not None and result.cost not in costs:
        return f"a cost that no solution has{found}"
    if costs and any(bound is not None and bound > costs[0] for bound in [*bounds, result.bound]):
        return f"a false bound{found}"
    if result.proof == "floating_point" and (settings.get("exact") or not costs):
        return f"a proof in floating point{found}"
    if late:
        return UNFINISHED
    ranked = [each.cost for each in result.solutions or []]
    if "solutions" in settings and not incomplete and ranked != costs[: settings["solutions"]]:
        return f"other K best\n{ranked}, not {costs[:3]}"
    return None
