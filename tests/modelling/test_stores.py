"""The five scenarios of the spatial and epistemic SEND + MORE = MONEY, and the laws of the stores."""

from examples.stores import World, apart, believing, distinct, equals, knowing, not_zero, posting

RIGHT = "95671082"


def answer(store):
    return "".join(map(str, store.settle().values()))


def test_agents_who_each_lack_a_rule_reach_wrong_answers_in_peace():
    world = apart()
    assert (answer(world["katherine"]), answer(world["andrew"])) == ("90001000", "28170365")
    assert world.top.is_consistent()


def test_a_post_helps_only_its_receiver():
    world = posting()
    assert (answer(world["katherine"]), answer(world["andrew"])) == ("90001000", RIGHT)


def test_a_belief_about_another_agent_is_asked_for_and_adopted():
    world = believing()
    assert answer(world["katherine"]) == RIGHT
    assert [world["katherine"]["andrew"].bounds(letter) for letter in "SM"] == [(1, 9), (1, 9)]
    assert not world["andrew"].entails(not_zero("M"))


def test_answers_that_clash_fail_an_epistemic_world():
    world = apart(epistemic=True)
    assert answer(world["katherine"]) != answer(world["andrew"])
    assert not world.top.is_consistent()


def test_knowledge_about_knowledge_is_knowledge():
    world = knowing()
    assert answer(world["katherine"]) == RIGHT
    assert world["andrew"].entails(distinct)
    assert world["katherine"]["katherine"].entails(equals("S", 9))
    assert not world["andrew"].entails(equals("S", 9))
    assert world.top.is_consistent()


def test_an_inconsistency_stays_in_its_spatial_store():
    world = World({"x": range(3)})
    world["ann"]["bob"].tell(equals("x", 0), equals("x", 1))
    assert not world["ann"]["bob"].is_consistent()
    assert all(store.is_consistent() for store in (world["ann"], world["bob"], world.top))


def test_an_ask_waits_for_entailment():
    world, heard = World({"x": range(3)}), []
    world["ann"].ask(equals("x", 2), lambda: heard.append("two"))
    world["ann"].tell(not_zero("x"))
    world["bob"].tell(equals("x", 2))
    assert not heard
    world["ann"].tell(lambda terms: terms["x"] != 1)
    assert heard == ["two"]
