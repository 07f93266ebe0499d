import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.screen import PRELUDE, button, enter, figure_text


def test_a_stacked_table_is_previewed_pooled_renamed_and_set_side_by_side(lab):
    page, lands = lab.page, ["Arvo", "<b>Belm</b>"]
    index = pd.MultiIndex.from_product([lands, range(1960, 2020)], names=["land", "year"])
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 2)).round(3), index, ["rain", "crop"])
    frame.to_csv(lab.server.folder / "lands.csv")
    lab.run(PRELUDE + "explorer = jp.explore('lands.csv', 1); explorer")
    pooled = page.locator(".pc-reading", has_text="2 data sets of 60 years")
    expect(pooled.locator("tbody tr").first).to_contain_text(f"1960{frame.iloc[0, 0]}")
    pooled.get_by_role("button").click()
    expect(figure_text(page, "1980")).to_be_visible()
    enter(page, "as", "wet")
    expect(figure_text(page, "wet")).to_be_visible()
    assert lab.python("explorer.wait().names") == ["wet", "crop"]

    button(page, "by='land' ✕").click()
    page.locator(".pc-reading", has_text="4 variables").get_by_role("button").click()
    expect(page.locator(".pc-variables")).to_contain_text("<b>Belm</b>")
    expect(page.locator(".pc-offers")).to_contain_text("the names 'wet'")
