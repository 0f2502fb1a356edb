"""Spatial and epistemic stores of concurrent constraint programming, and SEND + MORE = MONEY among agents
who each hold a part of it."""

from collections.abc import Callable, Mapping
from itertools import combinations, groupby

from wcsp import Builder, Expr, all_different, total

Terms = Mapping[str, Expr]
Fact = Callable[[Terms], Expr]
Path = tuple[str, ...]


class World:
    """A spatial store holds beliefs, which stay where they are told. An epistemic one holds knowledge, which
    is true: it reaches every store around it, so one agent's contradiction fails the whole world."""

    def __init__(self, domains: Mapping[str, range], *, epistemic: bool = False) -> None:
        self.domains, self.epistemic = domains, epistemic
        self.facts: dict[Path, list[Fact]] = {}
        self.waiting: list[tuple[Store, Fact, Callable[[], None]]] = []
        self.top = Store(self, ())

    def __getitem__(self, agent: str) -> "Store":
        return self.top[agent]

    def wake(self) -> None:
        """Run each process whose `ask` is now entailed. It may tell more, and so wake others."""
        while ready := next((each for each in self.waiting if each[0].entails(each[1])), None):
            self.waiting.remove(ready)
            ready[2]()


class Store:
    """`world["ann"]["bob"]` is what Ann takes Bob's store to be."""

    def __init__(self, world: World, path: Path) -> None:
        # Knowing that one knows is just knowing.
        self.world, self.path = world, tuple(name for name, _ in groupby(path)) if world.epistemic else path

    def __getitem__(self, agent: str) -> "Store":
        return Store(self.world, (*self.path, agent))

    def tell(self, *facts: Fact) -> None:
        """If Ann knows that Bob knows a fact, then Ann knows it, Bob knows it, and it holds."""
        sizes = range(len(self.path) + 1) if self.world.epistemic else [len(self.path)]
        for path in {Store(self.world, part).path for n in sizes for part in combinations(self.path, n)}:
            self.world.facts.setdefault(path, []).extend(facts)
        self.world.wake()

    def ask(self, fact: Fact, then: Callable[[], None]) -> None:
        """Run `then` once the store entails the fact, now or after a later `tell`."""
        self.world.waiting.append((self, fact, then))
        self.world.wake()

    def entails(self, fact: Fact) -> bool:
        """Whether every solution of the store has it. An inconsistent store entails everything."""
        plan, terms = self._problem()
        plan.require(~fact(terms))
        return plan.solve().status == "infeasible"

    def is_consistent(self) -> bool:
        return self._problem()[0].solve().status != "infeasible"

    def bounds(self, name: str) -> tuple[int, int]:
        """The least and the greatest value that a consistent store allows."""
        plan, terms = self._problem()
        plan.minimize(terms[name])
        least = plan.solve().cost
        plan.maximize(terms[name])
        return least, plan.solve().cost

    def settle(self) -> dict[str, int] | None:
        """Find the first solution in dictionary order, and tell it. None if there is none."""
        plan, terms = self._problem()
        rank, weight = [], 1
        for name, domain in reversed(list(self.world.domains.items())):
            rank.append(weight * terms[name])
            weight *= len(domain)
        plan.minimize(total(rank))
        solution = plan.solve().assignment
        if solution is not None:
            self.tell(*(equals(name, value) for name, value in solution.items()))
        return solution

    def _problem(self) -> tuple[Builder, Terms]:
        plan = Builder()
        terms = {name: plan.variable(name, domain) for name, domain in self.world.domains.items()}
        for fact in self.world.facts.get(self.path, ()):
            plan.require(fact(terms))
        return plan, terms


def equals(name: str, value: int) -> Fact:
    return lambda terms: terms[name] == value


def not_zero(name: str) -> Fact:
    return lambda terms: terms[name] != 0


def distinct(digit: Terms) -> Expr:
    return all_different(digit.values())


def adds_up(digit: Terms) -> Expr:
    send, more, money = (
        total(10**place * digit[letter] for place, letter in enumerate(reversed(word)))
        for word in ("SEND", "MORE", "MONEY")
    )
    return send + more == money


DIGITS = dict.fromkeys("SENDMORY", range(10))


def apart(epistemic: bool = False) -> World:
    """Each agent lacks one rule, and reaches a wrong answer. As knowledge, the two answers clash."""
    world = World(DIGITS, epistemic=epistemic)
    world["katherine"].tell(adds_up, not_zero("M"), not_zero("S"))
    world["andrew"].tell(adds_up, distinct)
    return world


def posting() -> World:
    """Katherine posts a rule in Andrew's store."""
    world = World(DIGITS)
    world["katherine"].tell(adds_up, not_zero("M"))
    world["andrew"].tell(adds_up, distinct)
    world["andrew"].tell(not_zero("M"))
    return world


def believing() -> World:
    """Katherine adopts two rules as soon as she believes that Andrew holds them."""
    world = World(DIGITS)
    katherine = world["katherine"]
    katherine.tell(adds_up, distinct)
    for rule in (not_zero("M"), not_zero("S")):
        katherine["andrew"].ask(rule, lambda rule=rule: katherine.tell(rule))
    katherine["andrew"].tell(not_zero("M"), not_zero("S"))
    return world


def knowing() -> World:
    """Katherine knows that Andrew knows a rule, so she knows it without asking."""
    world = World(DIGITS, epistemic=True)
    world["katherine"]["andrew"].tell(distinct)
    world["katherine"].tell(adds_up, not_zero("M"), not_zero("S"))
    return world


SCENARIOS = {
    "Two beliefs": (apart, ["katherine", "andrew"]),
    "A post": (posting, ["katherine", "andrew"]),
    "A belief about a belief": (believing, ["katherine"]),
    "Two that claim to know": (lambda: apart(epistemic=True), ["katherine", "andrew"]),
    "Knowledge about knowledge": (knowing, ["katherine"]),
}

if __name__ == "__main__":
    for title, (scenario, agents) in SCENARIOS.items():
        world = scenario()
        answers = [f"{agent} {''.join(map(str, world[agent].settle().values()))}" for agent in agents]
        print(f"{title}: {', '.join(answers)}{'' if world.top.is_consistent() else '; the world fails'}")
