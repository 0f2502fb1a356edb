"""Seeded damage to a sample file. Whatever it is, reading gives a sound model or an InputError."""

import os
import random
import re
import warnings

import numpy as np

from wcsp_core import InputError, read
from wcsp_core.arrays import HARD, exact_sum
from wcsp_core.model.checker import price

ROUNDS = int(os.environ.get("WCSP_FUZZ_ROUNDS", "400"))
_PIECES = [
    *b"0 1 -1 2 -2 7 0.5 -0.0 1e3 1e-400 1e400 1e99999 . - + inf -inf nan h x1 ~ * ; : , = # % \\".split(),
    *b'[ ] { } ( ) < > " [] {} "" 2147483648 -2147483649 4611686018427387904 9223372036854775807'.split(),
    *(b"-9223372036854775808", b"9" * 30, b"9" * 5000, b"[" * 2000, b"\n", b"", "é٣²".encode(), b"\xff"),
]


def damaged(sample, rng):
    pieces = re.findall(rb"\s+|[\w.]+|.", sample, re.DOTALL)
    for _ in range(rng.choice([1, 1, 1, 2, 3, 6])):
        at, other = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        match rng.randrange(8):
            case 0 | 1 | 2:
                pieces[at] = rng.choice(_PIECES) + b" " * pieces[at].isspace()
            case 3:
                pieces[at] = pieces[other]
            case 4:
                pieces[at:at] = pieces[other : other + rng.randrange(1, 12)]
            case 5:
                pieces[at : at + rng.randrange(1, 12)] = [b""]
            case 6:
                pieces[at] = rng.randbytes(rng.randrange(1, 3))
            case 7:
                pieces[at:] = [b""] if rng.random() < 0.3 else [b" ", *pieces[at:]]
    return b"".join(pieces)


def assert_sound(model):
    """What the docstrings of the model's classes promise to the engines."""
    sizes = model.variables.sizes
    assert (sizes >= 1).all() and len(set(model.variables.names[:1000])) == min(len(sizes), 1000)
    for table in model.tables:
        assert ((table.scope >= 0) & (table.scope < len(sizes))).all()
        if table.tuples is None:
            assert len(table.costs) == np.prod(sizes[table.scope].astype(object))
        else:
            rows = list(map(tuple, table.tuples.tolist()))
            assert rows == sorted(set(rows))
            assert ((table.tuples >= 0) & (table.tuples < sizes[table.scope])).all()
    for part in (model.clauses, model.rows):
        assert len(part.literals) == len(part) and (part.weights >= 0).all()
        assert ((part.literals.items != 0) & (np.abs(part.literals.items) <= len(sizes))).all()
    for row in np.split(model.rows.coefficients, model.rows.literals.starts[1:-1]):
        assert exact_sum(np.abs(row)) < HARD
    price(model, np.zeros(len(sizes), np.int32))


def fuzz(sample, format, data=None, rounds=ROUNDS):
    """Damages the sample, or its data if there is some. Returns how many of the files were still read."""
    rng, accepted = random.Random(format), 0
    for _ in range(rounds):
        files = (damaged(sample, rng), None) if data is None else (sample, damaged(data, rng))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                assert_sound(read(files[0], data=files[1], format=format))
            accepted += 1
        except InputError as error:
            assert 0 < len(str(error).encode()) < 1000, files
        except BaseException as error:
            error.add_note(f"while reading {files}")
            raise
    return accepted
