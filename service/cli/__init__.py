"""The `wcsp` command."""

import os
import sys
import warnings
from collections.abc import Sequence
from pkgutil import resolve_name

from api_schemas.errors import Error
from service.cli.output import print_json
from service.cli.parser import build_parser
from service.cli.tables import printable
from service.failures import INPUT_CODES, error_of
from wcsp_core import WcspError


def main(words: Sequence[str] | None = None) -> int:
    """The exit status: 0 for any result, 2 for bad input, 1 for anything else."""
    words = sys.argv[1:] if words is None else words
    # No kernel uses BLAS, whose threads would slow each start and each fork.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    warnings.formatwarning = lambda message, *_, **__: f"warning: {printable(message)}\n"
    try:
        arguments = build_parser().parse_args(words)
        resolve_name(arguments.run)(arguments)  # imported only now, so that --help stays light
        sys.stdout.flush()
    except (WcspError, MemoryError) as failure:
        return _complain(error_of(failure), words)
    except KeyboardInterrupt:
        return _complain(Error(code="interrupted", message="interrupted"), words)
    except BrokenPipeError:  # as with `| head`; Python would try the pipe again on its way out
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0


def _complain(error: Error, words: Sequence[str]) -> int:
    if "--json" in words:
        print_json({"error": error.fields()})
    elif "--competition" in words:
        print("s", "UNSUPPORTED" if error.code in ("unsupported", "too_large") else "UNKNOWN")
    print("error:", *map(printable, str(error).split("\n")), file=sys.stderr)
    return 2 if error.code in INPUT_CODES else 1
