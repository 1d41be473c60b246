import json
import os
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect
from small_book import ROOT


@pytest.fixture
def lab(browser, tmp_path):
    """The address of a chapter in a new JupyterLab, which keeps to its own folder and stays off the network."""
    shutil.copytree(ROOT / "book", tmp_path / "book")
    folders = {
        name: str(tmp_path)
        for name in ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
    }
    options = [
        "--ip=127.0.0.1",
        "--port=0",
        "--no-browser",
        "--allow-root",
        "--expose-app-in-browser",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=tmp_path / "book", env=os.environ | folders) as server:
        try:
            while not list(tmp_path.glob("jpserver-*-open.html")):
                assert server.poll() is None
                time.sleep(0.1)
            details = json.loads(next(tmp_path.glob("jpserver-*.json")).read_text())
            yield f"{details['url']}lab/tree/model.ipynb?token={details['token']}"
        finally:
            server.terminate()


def test_a_chapter_runs_and_its_widget_is_live(tab, lab):
    tab.set_viewport_size(
        {"width": 1280, "height": 20_000}
    )  # JupyterLab draws only the cells in view
    tab.goto(lab)
    tab.get_by_text("| Idle").wait_for(timeout=120_000)
    tab.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    picture = tab.locator(".jupyter-widgets img").first
    before = picture.get_attribute("src", timeout=120_000)
    tab.locator(".jupyter-widgets").get_by_role("slider").first.press("ArrowRight")
    expect(picture).not_to_have_attribute("src", before, timeout=60_000)
    verdicts = tab.locator("details", has=tab.locator(".claim")).first
    verdicts.locator("summary").click(timeout=120_000)
    expect(verdicts.locator(".claim").first).to_be_visible()
    expect(verdicts.locator("summary")).to_contain_text("✓")
    control = (
        tab.locator("cw-simulator").get_by_role("slider").first
    )  # JupyterLab has shortcuts on the arrow keys
    before = control.get_attribute("aria-valuetext")
    control.press("ArrowUp")
    expect(control).not_to_have_attribute("aria-valuetext", before)
    assert not tab.locator("[data-mime-type='application/vnd.jupyter.stderr']").count()
