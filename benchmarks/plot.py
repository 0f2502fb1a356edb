"""Step curves against time, as SVG."""

import math
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import NamedTuple

from benchmarks.comparison import Runs, field_of

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 720, 290, 50, 560, 40, 245
_EARLIEST = 0.001
# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")


class Chart(NamedTuple):
    title: str
    earliest: float
    latest: float
    ticks: Sequence[float]
    curves: Mapping[str, Sequence[tuple[float, float]]]


def plot(runs: Runs) -> str:
    """Instances proved: one panel for each field in which something was."""
    fields = runs.split(field_of).items()
    return svg([_proved(name, field) for name, field in fields if any(run.proved for run in field.records)])


def _proved(name: str, runs: Runs) -> Chart:
    count, curves = len(runs.files), {}
    for solver in runs.solvers:
        times = sorted(run.counted_seconds for run in runs.of(solver).values() if run.proved)
        curves[f"{solver} ({len(times)})"] = [(time, proved) for proved, time in enumerate([0.0, *times])]
    step, latest = 1 if count < 8 else 5 * math.ceil(count / 45), max(run.limit for run in runs.records)
    title = f"{name}: instances proved, of {count}"
    return Chart(title, _EARLIEST, max(latest, 10 * _EARLIEST), range(0, count + step, step), curves)


def svg(charts: Sequence[Chart]) -> str:
    size = f'width="{_WIDTH}" height="{_HEIGHT * len(charts)}"'
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">',
        f'<title>Solvers against time</title><rect {size} fill="white"/>',
    ]
    for index, chart in enumerate(charts):
        lines += [f'<g transform="translate(0 {index * _HEIGHT})">', *_panel(chart), "</g>"]
    return "\n".join([*lines, "</svg>\n"])


def _panel(chart: Chart) -> Iterator[str]:
    span = math.log10(chart.latest / chart.earliest)

    def x(seconds: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * math.log10(max(seconds / chart.earliest, 1)) / span, 1)

    def y(height: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * height / chart.ticks[-1], 1)

    yield _text(_LEFT, _TOP - 15, chart.title, 'font-weight="bold"')
    for seconds in (chart.earliest * 10**power for power in range(int(span + 1e-9) + 1)):
        yield f'<path d="M{x(seconds)} {_TOP}V{_BOTTOM}" stroke="#ddd"/>'
        yield _text(x(seconds), _BOTTOM + 18, f"{seconds:g} s", 'text-anchor="middle"')
    for tick in chart.ticks:
        yield f'<path d="M{_LEFT} {y(tick)}H{_RIGHT}" stroke="#ddd"/>'
        yield _text(_LEFT - 8, y(tick) + 4, str(tick), 'text-anchor="end"')
    for index, (label, points) in enumerate(chart.curves.items()):
        colour, label_y = _COLOURS[index % len(_COLOURS)], _TOP + 10 + 20 * index
        steps = "".join(f"H{x(seconds)}V{y(height)}" for seconds, height in points[1:])
        path = f"M{_LEFT} {y(points[0][1])}{steps}H{_RIGHT}M{_RIGHT + 12} {label_y - 4}h16"
        yield f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="2"/>'
        yield _text(_RIGHT + 34, label_y, label, "")


def _text(x: float, y: float, words: str, style: str) -> str:
    return f'<text x="{x}" y="{y}" {style}>{escape(words)}</text>'
