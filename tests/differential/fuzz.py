"""The differential fuzzer: every engine against brute force, on seeded problems. It shrinks what it finds.

    python -m tests.differential.fuzz --problems 1000
    python -m tests.differential.fuzz --first 500000 --problems 0 --each 2 --no-fork

The second runs until it is interrupted. A seed fixes the problem, its options and its engines.
"""

import argparse
import gc
import random
import signal
import sys
import threading
import time
from collections import Counter
from contextlib import contextmanager, suppress
from itertools import count, takewhile
from multiprocessing import Pipe

from tests.differential.families import FAMILIES
from tests.differential.judge import ENGINES, REFUSED, UNFINISHED, disagreement, settings_of
from tests.differential.shrinking import shrunk
from wcsp_core.engines.registry import load_engines
from wcsp_core.running import isolation


def findings(seeds, tally, families=tuple(FAMILIES), engines=ENGINES, each=None, patience=60):
    """A report for each disagreement. The first of each kind and engine is shrunk."""
    for seed in seeds:
        family = families[seed % len(families)]
        case = FAMILIES[family](seed)
        model, costs, settings = case.model(), case.costs(), settings_of(seed, case)
        for engine in random.Random(f"engines {seed}").sample(engines, each) if each else engines:
            found = disagreement(model, costs, engine, settings, patience)
            kind = engine if found is None else f"{engine}: {found.splitlines()[0]}"
            tally[kind] += 1
            if found not in (None, REFUSED):
                if tally[kind] == 1 and found != UNFINISHED:
                    found += f"\n{shrunk(case, _fails_alike(found, engine, settings, patience))}"
                yield f"seed {seed} of {family}, with {settings}\n{engine}: {found}"
        tally["problems"] += 1


def _fails_alike(found, engine, settings, patience):
    def fails(case):
        numbers = {f"x{x}": numbers for x, numbers in enumerate(case.domains)}
        hint = {name: at for name, at in settings.get("hint", {}).items() if at in numbers.get(name, ())}
        again = disagreement(case.model(), case.costs(), engine, {**settings, "hint": hint or None}, patience)
        return again is not None and again.splitlines()[0] == found.splitlines()[0]

    return fails


@contextmanager
def _thread_for_child(search):
    """On so small a problem a fork takes longer than the search. This ends when its pipe closes."""
    ours, theirs = Pipe()

    def serve():
        with theirs, suppress(EOFError, OSError):
            link = isolation.Link(theirs)
            link.finish(isolation._failure_of(search, link))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield ours
    finally:
        ours.close()
        thread.join()


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--problems", type=int, default=200, help="0 for no end")
    parser.add_argument("--seconds", type=float, default=float("inf"), help="stop after this long")
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=ENGINES)
    parser.add_argument("--each", type=int, help="how many of the engines get each problem; by default all")
    parser.add_argument("--patience", type=float, default=10, help="seconds for one engine on one problem")
    parser.add_argument("--no-fork", action="store_true", help="run SAT solvers and HiGHS on threads")
    given = parser.parse_args()
    load_engines()
    gc.freeze()
    if given.no_fork:
        isolation._child = _thread_for_child
    seeds = range(given.first, given.first + given.problems) if given.problems else count(given.first)
    deadline, tally, failed = time.monotonic() + given.seconds, Counter(), False
    # `solve` would take a KeyboardInterrupt for itself, and go on.
    interrupted = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    in_time = takewhile(lambda _: time.monotonic() < deadline and not interrupted.is_set(), seeds)
    for report in findings(in_time, tally, given.families, given.engines, given.each, given.patience):
        print(report, end="\n\n", flush=True)
        failed = True
    print(", ".join(f"{name} {number}" for name, number in tally.most_common()))
    return failed


if __name__ == "__main__":
    sys.exit(main())
