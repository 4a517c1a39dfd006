"""Draws in Chromium: several files as chains, chains that fail, and the terms of a prior."""

import re

from playwright.sync_api import expect

from sampling import eight_schools, normal_draws, stan_csv


def choose_chains(tab, *centres):
    files = [
        {
            "name": f"chain-{seed}.csv",
            "mimeType": "text/csv",
            "buffer": stan_csv(normal_draws(seed=seed, centre=centre)).encode(),
        }
        for seed, centre in enumerate(centres)
    ]
    tab.page.locator("input[type=file]").first.set_input_files(files)


def test_chains_are_checked_and_a_hierarchy_is_asked_about(visit, server, tmp_path):
    tab = visit(f"{server}/app?view=tipping&data=own").wait("Stopped")
    choose_chains(tab, 0.6, 1.5)
    expect(tab.headline).to_contain_text("No probability is given for mu")
    choose_chains(tab, 0.6, 0.6, 0.6)
    expect(tab.page.locator(".pl-notes")).to_contain_text("1,200 draws, in 3 chains")

    eight_schools().to_netcdf(tmp_path / "fit.nc", engine="h5netcdf")
    tab.upload("fit.nc", (tmp_path / "fit.nc").read_bytes())
    dialog = tab.page.get_by_role("dialog")
    expect(dialog).to_contain_text("Which terms make up the prior?")
    dialog.get_by_role("button", name="Use only “mu” and “tau”").click()
    expect(dialog).to_be_hidden()
    expect(tab.page.locator(".pl-notes")).to_contain_text("“mu” and “tau”, without “theta”")
    tab.page.get_by_role("checkbox", name="tau", exact=True).uncheck()
    expect(tab.page.locator(".pl-notes")).to_contain_text("“mu”, without “tau” and “theta”")
    expect(tab.page).to_have_url(re.compile("&prior_terms=mu&"))
