import numpy as np
import pandas as pd
import xarray as xr
from playwright.sync_api import expect

from tests.browser.screen import PRELUDE, button, enter, figure_text


def test_a_stacked_table_is_previewed_pooled_renamed_and_set_side_by_side(lab):
    page, lands = lab.page, ["Arvo", "<b>Belm</b>"]
    index = pd.MultiIndex.from_product([lands, range(1960, 2020)], names=["land", "year"])
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 2)).round(3), index, ["rain", "crop"])
    frame.to_csv(lab.server.folder / "lands.csv")
    lab.run(PRELUDE + "explorer = jp.explore('lands.csv', 1); explorer")
    pooled = page.locator(".pc-reading", has_text="2 data sets, each of 2 series × 60 steps")
    expect(pooled.locator("tbody tr").first).to_contain_text(f"1960{frame.iloc[0, 0]}")
    pooled.get_by_role("button").click()
    expect(figure_text(page, "1980")).to_be_visible()
    enter(page, "as", "wet")
    expect(figure_text(page, "wet")).to_be_visible()
    assert lab.python("explorer.wait().names") == ["wet", "crop"]

    button(page, "by='land' ✕").click()
    page.locator(".pc-reading", has_text="Gives 4 series").get_by_role("button").click()
    expect(page.locator(".pc-variables")).to_contain_text("<b>Belm</b>")
    expect(page.locator(".pc-offers")).to_contain_text("the names 'wet'")


def test_two_clicks_on_a_field_make_a_region(lab):
    page, lat, lon = lab.page, np.arange(-85.0, 90, 10), np.arange(5.0, 360, 10)
    values = np.random.default_rng(0).normal(size=(60, len(lat), len(lon)))
    xr.DataArray(values, {"time": range(60), "lat": lat, "lon": lon}, name="sst").to_netcdf(
        lab.server.folder / "sst.nc"
    )
    lab.run(PRELUDE + "explorer = jp.explore('sst.nc', 1); explorer")
    picture = page.locator(".pc-canvas:visible image")
    expect(figure_text(page, "60°N")).to_be_visible()
    page.wait_for_function(
        "async image => (await (await fetch(image.getAttribute('href'))).blob()).size > 1000",
        arg=picture.element_handle(),
    )
    area = picture.bounding_box()
    page.mouse.click(area["x"] + area["width"] / 4, area["y"] + area["height"] / 2)
    expect(page.get_by_text("Now click the opposite corner")).to_be_visible()
    page.mouse.click(area["x"] + area["width"] * 3 / 4, area["y"] + area["height"] * 2 / 9)
    expect(page.get_by_label("North")).not_to_have_value("")
    button(page, "Add this box").click()
    expect(button(page, "Box 1 ✕")).to_be_visible()
    part = values[:, (lat > 0) & (lat < 50)][..., (lon > 90) & (lon < 270)].mean(axis=2)
    wanted = np.average(part, axis=1, weights=np.cos(np.radians(lat[(lat > 0) & (lat < 50)])))
    np.testing.assert_allclose(lab.python("explorer.wait().data.values[:, 0].tolist()"), wanted)
