import sfcplan
from tests.report.plans import HOST, MARKUP, awkward_plan, awkward_scenario, awkward_simulation
from tests.scenarios import benchmark


def names(page, table="chains"):
    return page.locator(f"#{table} [data-chain]").all_text_contents()


def choose(page, name):
    page.locator("#chains").get_by_role("button", name=name, exact=True).click()


def test_choosing_a_chain_lights_up_its_route_and_instances(open_report):
    page = open_report(awkward_scenario(), awkward_plan())
    choose(page, MARKUP)
    assert page.locator("#route .hop").count() == 3
    assert page.locator("#route .hop.split").count() == 2
    assert page.locator("#route .name").all_text_contents() == ["Zürich", HOST, "D"]
    assert "75.0% via C" in page.inner_text("#chosen")
    assert "mean delay 3.267 ms" in page.inner_text("#chosen")  # 3 links, and 12 / (100 - 55)

    choose(page, "local-9")
    assert page.locator("#route .hop").count() == 0
    assert page.locator("#route .host").count() == 1
    assert page.locator("[aria-pressed=true]").all_text_contents() == ["local-9"]
    assert "p99" in page.inner_text("#chosen")


def test_tables_sort_and_search(open_report):
    page = open_report(awkward_scenario(), awkward_plan())
    by_rate = page.locator("#chains").get_by_role("button", name="Rate")
    by_rate.click()
    assert names(page) == [MARKUP, "local-9", "local-10"]
    by_rate.click()
    assert names(page) == ["local-10", "local-9", MARKUP]
    assert page.inner_text("#chains [aria-sort=ascending]") == "Rate"

    for words, found in (("LOCAL 9", ["local-9"]), ("zurich", [MARKUP]), ("absent", [])):
        page.fill("#chains input", words)
        assert names(page) == found
    page.fill("#links input", "zürich")
    assert page.locator("#links tbody tr").count() == 2


def test_the_keyboard_is_enough(open_report):
    page = open_report(awkward_scenario(), awkward_plan())
    page.focus("#map")
    page.keyboard.press("+")
    page.keyboard.press("ArrowLeft")
    assert page.get_attribute("#map", "viewBox") == "150 150 360 300"
    page.keyboard.press("Tab")
    page.keyboard.type("local-10")
    for key in ["Tab"] * 7 + ["Enter"]:  # past the six headers
        page.keyboard.press(key)
    assert page.inner_text("#chosen h2") == "local-10"
    page.keyboard.press("Escape")
    assert page.is_hidden("#chosen")
    assert page.locator("#route *").count() == 0


def test_names_stay_text(open_report):
    page = open_report(awkward_scenario(), awkward_plan(), awkward_simulation())
    choose(page, MARKUP)
    assert page.inner_text("h1") == page.inner_text("#chosen h2") == MARKUP
    assert page.inner_text("#rejected td") == "<b>cut off"
    assert page.inner_text("#nodes td") == HOST
    for section in ("simulation", "bottlenecks", "instances"):
        assert MARKUP in page.inner_text(f"#{section}")
    assert page.locator("img").count() == 0
    assert page.locator("script").count() == 2


def test_simulation_results_come_worst_first(open_report):
    page = open_report(awkward_scenario(), awkward_plan(), awkward_simulation())
    assert names(page, "simulation") == ["local-10", MARKUP]
    unstable, within = page.locator("#simulation tbody tr").all_inner_texts()
    assert "unstable" in unstable
    assert all(text in within for text in ("3.3 ms", "± 0.01 ms", "not converged"))


def test_violations_are_in_plain_sight(open_report):
    page = open_report(awkward_scenario(rate=120), awkward_plan())
    assert "Invalid plan" in page.inner_text("header")
    assert "over its limit" in page.inner_text("#violations")
    choose(page, MARKUP)
    assert "unbounded" in page.inner_text("#chosen")
    assert "NaN" not in page.inner_html("main")


def test_an_empty_plan(open_report):
    page = open_report(awkward_scenario().replace(chains=[]), sfcplan.Plan())
    assert "No chain is accepted." in page.inner_text("#chains")
    assert page.inner_text("#gain") == "0.00"


def test_a_long_table_is_shown_a_page_at_a_time(open_report):
    scenario = benchmark("wan-geant-200")
    plan = sfcplan.solve(scenario, solver="greedy")
    page = open_report(scenario, plan)
    first = names(page)
    page.locator("#chains").get_by_role("button", name="Next").click()
    assert page.inner_text("#chains [role=status]") == f"12–22 of {len(plan.chains)}"
    assert not set(first) & set(names(page))
