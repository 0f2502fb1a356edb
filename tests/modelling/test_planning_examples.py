"""The bundled plans. Each answer is from a search or an argument that shares nothing with the solver."""

import csv
from functools import cache
from itertools import combinations, pairwise, permutations, product

from service.examples import FOLDER
from wcsp_core import plan, read, solve

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def rows(name):
    return list(csv.DictReader((FOLDER / name).read_text().splitlines()))


def solved(model, *data, **options):
    model = read(FOLDER / model, data=[FOLDER / each if isinstance(each, str) else each for each in data])
    result = solve(model, **options)
    assert (result.status, result.warnings) == ("optimal", [])
    return result, plan(model, result.assignment).views[0]


def test_the_roster():
    staff = rows("staff.csv")
    result, grid = solved("roster.json", "staff.csv")
    weeks = [dict(zip(DAYS, grid.cells[7 * at : 7 * at + 7], strict=True)) for at in range(len(staff))]
    for day in DAYS:
        duties, pairs = [week[day] for week in weeks], 1 if day in ("Sat", "Sun") else 2
        assert [duties.count(kind) for kind in ("early", "late", "night")] == [pairs, pairs, 1]
        assert {"early", "late"} & {
            duty for duty, person in zip(duties, staff, strict=True) if person["senior"] == "true"
        }
    unmet = 0
    for week, person in zip(weeks, staff, strict=True):
        duties = list(week.values())
        assert 7 - duties.count("off") <= int(person["most_shifts"])
        assert all(after in ("night", "off") for duty, after in pairwise(duties) if duty == "night")
        assert duties.count("night") <= 1 and "off" in duties[5:]
        unmet += int(person["priority"]) * (week[person["day_off"]] != "off") + duties.count(person["avoids"])
    # Four want Friday off and three can have it. Two of the seven nights go to people who mind.
    fridays = [int(person["priority"]) for person in staff if person["day_off"] == "Fri"]
    least = min(fridays) + 7 - sum(person["avoids"] != "night" for person in staff)
    assert result.costs == [0, 0, unmet] == [0, 0, least]


def test_an_absence_is_kept():
    result, _ = solved("roster.json", "staff.csv", ("absent.csv", b"name;day\nCem;Tue\nCem;Wed"))
    assert [result.assignment[f"shift[Cem][{day}]"] for day in ("Tue", "Wed")] == ["off", "off"]


def test_the_workshop():
    steps, change = rows("operations.csv"), {row["from"]: row for row in rows("changeovers.csv")}
    machines = ("mill", "lathe", "grinder")

    @cache
    def finish(done, ready, last):
        """The earliest end, by what each job has done, when it is ready, and what each machine did last."""
        ends = []
        for job, (at, machine) in product(range(4), enumerate(machines)):
            if done[job] < 2 and (step := steps[2 * job + done[job]])[machine]:
                free, metal = last[at]
                end = max(ready[job], free + (int(change[metal][step["metal"]]) if metal else 0)) + int(
                    step[machine]
                )
                if end <= result.cost:
                    ends.append(
                        finish(
                            put(done, job, done[job] + 1),
                            put(ready, job, end),
                            put(last, at, (end, step["metal"])),
                        )
                    )
        return min(ends, default=max(ready) if min(done) == 2 else 999)

    def put(items, at, item):
        return (*items[:at], item, *items[at + 1 :])

    result, gantt = solved("workshop.json", "operations.csv", "changeovers.csv")
    assert result.cost == finish((0,) * 4, (0,) * 4, ((0, None),) * 3)
    assert [task.duration for task in gantt.tasks] == [
        int(step[task.row]) for task, step in zip(gantt.tasks, steps, strict=True)
    ]


def test_the_deliveries():
    depot, *stops = rows("stops.csv")

    def minutes(clock):
        return 60 * int(clock[:2]) + int(clock[3:])

    def length(tour):
        now, driven = minutes(depot["opens"]), 0
        for here, there in pairwise([depot, *tour, depot]):
            leg = sum(abs(int(here[axis]) - int(there[axis])) for axis in ("east", "north"))
            now, driven = max(now + leg + 10 * (here is not depot), minutes(there["opens"])), driven + leg
            if now > minutes(there["closes"]):
                return 9999
        return driven

    @cache
    def best(left, vans):
        if not left or not vans:
            return 9999 * bool(left)
        loads = ((left[0], *others) for size in range(len(left)) for others in combinations(left[1:], size))
        return min(
            min(map(length, permutations(stops[at] for at in load)))
            + best(tuple(sorted({*left} - {*load})), vans - 1)
            for load in loads
            if sum(int(stops[at]["crates"]) for at in load) <= 14
        )

    result, route = solved("deliveries.json", "stops.csv")
    assert result.cost == best(tuple(range(len(stops))), 3) < 9999
    assert [stop.label for stop in route.stops] == ["Depot"] * 3 + [stop["name"] for stop in stops]
