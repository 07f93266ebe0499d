"""Sparse Granger in the explorer: its settings, its pair test, its stepper, and as the recommended analysis."""

from playwright.sync_api import expect

from tests.browser.screen import PRELUDE, button, cell, control, nodes, open_settings, press_on_board

CHAIN = "X[t] = 0.7*X[t-1]; Y[t] = 0.5*Y[t-1] + 0.6*X[t-1]; Z[t] = 0.5*Z[t-1] + 0.6*Y[t-1]"


def test_from_the_menu_to_a_pairs_test_and_the_choice_of_its_conditions(lab):
    page = lab.page
    lab.run(PRELUDE + f"jp.explore(jp.Model({CHAIN!r}).simulate(1000), 2)")
    open_settings(page)
    control(page, "Method").select_option(label="Sparse Granger")
    expect(page.get_by_label("Curves")).to_be_checked()
    expect(page.get_by_label("Test", exact=True)).to_be_hidden()

    page.get_by_role("tab", name="Pair test").click()
    control(page, "Source").select_option(label="X")
    control(page, "Target").select_option(label="Z")
    sentence = page.locator(".pc-inspector .pc-area-sentence")
    expect(sentence).to_contain_text("given Z's own past and Y(t−1)? No sign of it.")
    expect(page.locator(".pc-f-tests tbody tr")).to_have_count(2)
    cell(page, "Y", 1).click()
    expect(sentence).to_contain_text("given Z's own past? Yes.")

    page.locator(".pc-stage").last.click()
    button(page, "See them chosen").click()
    expect(page.locator(".pc-counter")).to_contain_text("done")
    press_on_board(page, "Home")
    expect(page.locator(".pc-counter")).to_contain_text("start")
    assert nodes(page, "selected") == set()
    page.get_by_label("Predict first").check()
    press_on_board(page, "ArrowRight")
    expect(page.locator(".pc-asking")).to_contain_text("Y(t−1) helps most")
    expect(page.locator(".pc-candidates")).to_have_count(0)
    button(page, "It joins (1)").click()
    expect(page.locator(".pc-outcome")).to_contain_text("✓ Right.")
    expect(page.locator(".pc-candidates li").first).to_contain_text("Y(t−1)")
    press_on_board(page, "End")
    expect(page.locator(".pc-counter")).to_contain_text("done")
    assert len(nodes(page, "selected")) == 1


def test_one_button_runs_the_recommended_analysis_a_table_shows_the_changes_and_undo_goes_back(lab):
    page = lab.page
    lab.run(PRELUDE + "jp.explore(jp.datasets.us_macro())")
    button(page, "Run the recommended analysis").click()
    rows = page.locator(".pc-changes tbody tr")
    expect(rows.first).to_contain_text("StayedConsumption → Investment")
    expect(rows.last).to_contain_text("Use Sparse Granger")
    expect(button(page, "Run the recommended analysis")).to_have_count(0)
    button(page, "Undo").click()
    expect(page.get_by_role("tab", name="Link test")).to_be_visible()
    expect(rows).to_have_count(0)
