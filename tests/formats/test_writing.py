import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

from tests.formats.packings import PACKINGS
from tests.formats.peers import PEERS
from tests.formats.reference import meaning
from tests.formats.samples import SAMPLES
from tests.support.brute_force import optimum
from tests.support.random_expressions import random_expressions
from tests.support.random_models import random_boolean, random_network
from wcsp_core import InputError, UnsupportedError, read, solve, write
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.units import Units

SEEDS = range(int(os.environ.get("WCSP_WRITER_SEEDS", "16")))
EDGES = [
    b"none 0 0 0 1\n",
    b"idle 2 3 0 1\n3 1",
    b"hopeless 1 2 1 0\n2\n1 0 0 0",
    b"h 0\n",
    b"4 0\n",
    b"max: +2 a -3 ~b +7;",
    b"soft: 0;\n[1] +1 a >= 1;",
    b"{{p >-3.5} [2 2] {{[0 1] f} f {[1 0] [-1.5 0.5 -inf -9]}}}",
    b"{{p <-0.02} [2] {{[] [-0.02]}}}",
    b"{{p >-5.0} [2] {{[0] [-0.2 -0.2]}}}",
    b'{"variables": {"a": {"min": -2, "max": 3}, "b": [1, 5]}, "maximize": "a * b - abs(a)",'
    b' "constraints": [{"expr": "a + b <= 6"}, {"expr": "a != 1", "weight": 0.5}]}',
]


@cache
def problems():
    """Small models of every kind, each with its optimum in the user's units."""
    models = [read(sample, format=format) for format, (sample, _) in SAMPLES.items()] + list(map(read, EDGES))
    for seed in SEEDS:
        units = [Units(), Units(), Units(2), Units(1, maximize=True)][seed % 4]
        models += [
            replace(model, units=units) for model in (random_network(seed, 100), random_boolean(seed, 6))
        ]
    models += [random_expressions(seed, 60) for seed in SEEDS[::3]]
    costs = map(optimum, models)
    return [
        (model, None if cost is None else Fraction(str(model.units.show(cost))))
        for model, cost in zip(models, costs, strict=True)
    ]


def converted(total, note):
    """Does what the note tells the user to do."""
    if total is None:
        return None
    sign, offset, scale = re.fullmatch(
        r"cost=(-?)\(?total([+-]\d+)?\)?(?:/(\d+))?", note or "cost=total"
    ).groups()
    return (Fraction(str(total)) + int(offset or 0)) / int(scale or 1) * (-1 if sign else 1)


def is_modest(model):
    """The peers compute or report in floating point."""
    return max(*map(abs, cost_interval(model)), abs(model.rows.coefficients).max(initial=0)) < 10**5


@pytest.mark.parametrize("format", PEERS)
def test_a_written_file_has_the_same_optimum(format, tmp_path):
    for number, (model, best) in enumerate(problems()):
        if format in ("opb", "wbo") and len(model.tables) and cost_interval(model)[1] > 2**57:
            continue  # with a variable for each tuple, the objective's coefficients sum past 63 bits
        note = write(model, path := tmp_path / f"{number}.{format}")
        result = solve(read(path), engine="core" if format == "wcnf" else "dfbb")
        assert result.status in ("optimal", "infeasible")
        assert converted(result.cost, note) == best, path


@pytest.mark.parametrize("format", PEERS)
def test_a_peer_finds_it_too(format, tmp_path):
    pytest.importorskip(PEERS[format][1])
    chosen = {
        tmp_path / f"{number}.{format}": each for number, each in enumerate(problems()) if is_modest(each[0])
    }
    notes = [write(model, path) for path, (model, _) in chosen.items()]
    command = [sys.executable, "-m", "tests.formats.peers", *chosen]
    output = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert output.returncode == 0, output.stderr
    totals = json.loads(output.stdout.splitlines()[-1])
    for (path, (_, best)), total, note in zip(chosen.items(), totals, notes, strict=True):
        assert converted(total and round(total, 4), note) == best, path


@pytest.mark.parametrize(
    ("source", "target"),
    [("wcsp", "wcsp"), ("wcsp", "cfn"), ("cfn", "cfn"), ("wcnf", "wcsp"), ("cnf", "wcnf"), ("wbo", "wbo")],
)
def test_a_model_that_fits_keeps_its_variables_and_every_cost(source, target, tmp_path):
    model = read(SAMPLES[source][0], format=source)
    assert write(model, tmp_path / f"out.{target}") is None
    assert meaning(read(tmp_path / f"out.{target}")) == meaning(model)


def test_cfn_keeps_names_as_far_as_toulbar2_allows(tmp_path):
    model = read('{{p <9} {"x[1][2]" ["é" "a b"] x_1_2 ["1st" a]} {f {[0] [1 2]} f {[1] [1 2]}}}'.encode())
    write(model, tmp_path / "out.cfn")
    written = json.loads((tmp_path / "out.cfn").read_bytes())
    assert written["variables"] == {"x_1_2": ["é", "a_b"], "x_1_2_1": ["v1st", "a"]}
    assert list(written["functions"]) == ["f", "f_1"]


def test_a_numbered_format_tells_the_names_and_the_note(tmp_path):
    assert write(read(b"max: +2 tea +3 milk;"), tmp_path / "out.wcnf") == "cost=-(total-5)"
    comments = (tmp_path / "out.wcnf").read_text().splitlines()[:3]
    assert comments == ["c cost=-(total-5)", "c x1 is 'milk'", "c x2 is 'tea'"]


@pytest.mark.parametrize("packing", PACKINGS)
def test_the_name_asks_for_compression(packing, tmp_path):
    model = read(SAMPLES["wcsp"][0])
    write(model, path := tmp_path / f"out.WCSP.{packing}")
    assert path.read_bytes()[:2] == PACKINGS[packing](b"")[:2] and meaning(read(path)) == meaning(model)


def test_what_cannot_be_written_is_refused(tmp_path):
    model = read(SAMPLES["wcsp"][0])
    with pytest.raises(UnsupportedError, match=r"\.cfn, \.opb, \.wbo, \.wcnf, \.wcsp"):
        write(model, tmp_path / "out.uai")
    with pytest.raises(InputError, match="No such file"):
        write(model, tmp_path / "absent" / "out.cfn")
    assert not list(tmp_path.iterdir())
