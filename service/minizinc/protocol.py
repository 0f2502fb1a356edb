"""`fzn-wcsp`: the command that MiniZinc runs on a flattened model."""

import argparse
import gc
import os
import sys
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from service.cli.interrupts import interrupted_after, stop_requests
from wcsp_core import InputError, WcspError

if TYPE_CHECKING:
    from service.minizinc.answers import Answers


def main(words: Sequence[str] | None = None) -> int:
    started = time.monotonic() - (time.process_time() if words is None else 0)  # starting Python counts
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    flags = _parser().parse_args(words)
    try:
        _run(flags, None if not flags.t else started + flags.t / 1000)
    except (WcspError, MemoryError) as error:
        print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:  # a second signal
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fzn-wcsp", description="Solve a FlatZinc model.")
    parser.add_argument("file", metavar="MODEL.fzn")
    for names, summary in (
        (("-a", "--all-solutions"), "Print all solutions, or each better one of an optimisation."),
        (("-i", "--intermediate"), "Print each better solution of an optimisation."),
        (("-f", "--free-search"), "Accepted. Search annotations are only ever advice."),
        (("-s", "--statistics"), "Print statistics."),
        (("-v", "--verbose"), "Show progress on standard error."),
    ):
        parser.add_argument(*names, dest=names[0][1], action="store_true", help=summary)
    parser.add_argument("-n", type=_natural, metavar="N", help="Stop after so many solutions; 0 for all.")
    parser.add_argument("-p", type=_natural, metavar="N", default=1, help="Threads; 0 for all cores.")
    parser.add_argument("-r", type=int, metavar="SEED", default=0, help="The random seed.")
    parser.add_argument("-t", type=_natural, metavar="MS", help="The time limit in milliseconds.")
    parser.add_argument("--engine", metavar="NAME", default="auto", help="The engine to run.")
    return parser


def _natural(word: str) -> int:
    if not word.isdecimal() or len(word) > 18:
        raise argparse.ArgumentTypeError(f"{word!r} is not a whole number")
    return int(word)


def _run(flags: argparse.Namespace, deadline: float | None) -> None:
    """The first signal, or the time limit, ends the work with what it has found."""
    try:
        with interrupted_after(deadline and max(deadline - time.monotonic(), 0.001)):
            answers = _prepare(flags)
    except KeyboardInterrupt:
        print("=====UNKNOWN=====", flush=True)
        return
    with stop_requests() as asked:
        _search(answers, flags, lambda: asked.is_set() or time.monotonic() > (deadline or float("inf")))


def _prepare(flags: argparse.Namespace) -> "Answers":
    from service.cli.kernels import prepare_kernels
    from service.minizinc.answers import Answers
    from wcsp_core.engines.registry import load_engines
    from wcsp_core.formats.flatzinc.reader import flatzinc_of
    from wcsp_core.formats.reading import load_text
    from wcsp_core.warnings import gathering

    started = time.perf_counter()
    with gathering() as warnings:
        flatzinc = flatzinc_of(load_text(flags.file)[0])
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    prepare_kernels()
    load_engines()
    gc.freeze()
    return Answers(flatzinc, flags.s, time.perf_counter() - started)


def _search(answers: "Answers", flags: argparse.Namespace, cancelled: Callable[[], bool]) -> None:
    most = flags.n or (None if flags.a or flags.n == 0 or answers.flatzinc.optimises else 1)
    if most != 1 and not answers.flatzinc.optimises:
        answers.list_all(most, cancelled)
        return
    threads = min(flags.p or os.cpu_count() or 1, 256)
    settings = {"engine": flags.engine, "threads": threads, "seed": flags.r % 2**31}
    answers.solve(settings, flags.a or flags.i or flags.n is not None, most, flags.v, cancelled)


if __name__ == "__main__":
    sys.exit(main())
