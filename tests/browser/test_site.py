"""The site that `make book` wrote, as a reader meets it."""

import csv
import json
import re
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect
from small_book import ROOT

SITE = ROOT / "_build" / "html"
PAGES = re.findall(r"book/(\w+)", (ROOT / "_toc.yml").read_text())
TOO_WIDE = """() => [document.documentElement, ...document.querySelectorAll('article *')]
    .filter(e => e.scrollWidth > e.clientWidth + 1)
    .filter(e => e.tagName == 'HTML' || /auto|scroll/.test(getComputedStyle(e).overflowX))
    .map(e => `${e.tagName}: ${e.scrollWidth} px, ${e.textContent.slice(0, 60)}`)"""


@pytest.fixture(scope="module")
def report(browser, lacking):
    if not (SITE / "report.json").exists():
        lacking("the tests of the site need `make book` first")
    report = json.loads((SITE / "report.json").read_text())
    if report["totals"]["not checked"]:
        lacking("the tests of the site need a whole build with every claim checked: run `make book`")
    return report


@pytest.fixture(scope="module")
def address(report):
    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=SITE)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text()))


def leads_somewhere(link):
    parts = urlsplit(link)
    path = SITE / unquote(parts.path).lstrip("/")
    return path.is_file() and (not parts.fragment or unquote(parts.fragment) in anchors(path))


@pytest.mark.parametrize("name", PAGES)
def test_page(tab, problems, address, name):
    tab.goto(f"{address}/book/{name}.html", wait_until="networkidle")
    tab.evaluate("window.MathJax?.startup?.promise")
    weight = tab.evaluate("performance.getEntries().reduce((sum, entry) => sum + (entry.decodedBodySize || 0), 0)")
    assert 100_000 < weight <= 3_000_000

    assert not tab.locator("mjx-merror, mjx-mtext[style*='red'], article .math:not(:has(mjx-container))").count()
    assert not tab.locator("article img:not([alt]), article img[alt=''], .output.stderr, .output.text_plain").count()
    links = tab.eval_on_selector_all("a[href]", "links => links.map(link => link.href)")
    assert not [link for link in links if link.startswith(address) and not leads_somewhere(link)]

    tab.eval_on_selector_all("article details", "folds => folds.forEach(fold => fold.open = true)")
    tab.set_viewport_size({"width": 390, "height": 800})
    assert tab.evaluate(TOO_WIDE) == []
    tab.eval_on_selector_all(
        "article .cell_input, article code, article pre:not(.output *)", "x => x.forEach(e => e.remove())"
    )
    assert not re.findall(r"\$|\*\*|<!--|it/s|/tmp/|site-packages|\bnan\b", tab.inner_text("article"))
    assert problems == []


@pytest.mark.parametrize("name", [name for name in PAGES if (ROOT / "book" / f"{name}.ipynb").exists()])
def test_slider_changes_its_picture_by_keyboard(tab, address, name):
    tab.goto(f"{address}/book/{name}.html")
    slider, picture = tab.get_by_role("slider", name=re.compile(r"\S")), tab.locator(".explorer img:visible")
    seen = set()
    for key in ("Home", "ArrowRight", "End"):
        slider.press(key)
        seen.add(picture.get_attribute("src"))
        assert tab.inner_text(".explorer .value") == picture.get_attribute("data-value")
    assert len(seen) == 3 and tab.url.endswith(f"/{name}.html")


def test_search_menu_and_dark_theme(tab, problems, address):
    tab.goto(f"{address}/index.html")
    tab.locator("button.search-button-field:visible").click()
    tab.keyboard.type("Hastings\n")
    expect(tab.locator("#search-results a[href*='chains.html']").first).to_be_visible()

    tab.goto(f"{address}/book/model.html")
    tab.locator(".theme-switch-button:visible").click()
    expect(tab.locator("html")).to_have_attribute("data-theme", "dark")
    expect(tab.locator("figure img").first).to_have_css("background-color", "rgb(255, 255, 255)")

    tab.set_viewport_size({"width": 390, "height": 800})
    tab.locator(".primary-toggle:visible").click()
    tab.get_by_role("link", name="Large systems").click()
    expect(tab).to_have_url(f"{address}/book/large.html")
    assert problems == []


def test_every_claim_links_to_its_cell(report):
    assert len(report["claims"]) > 30 and all(leads_somewhere(claim["link"]) for claim in report["claims"])


@pytest.mark.parametrize(("number", "panels"), list(enumerate([2, 3, 1, 1, 4, 1, 2, 2, 2, 2], start=1)))
def test_each_figure_can_be_downloaded_with_every_panel(report, number, panels):
    (picture,), (numbers,) = (SITE.glob(f"_downloads/*/fig{number}.{suffix}") for suffix in ("svg", "csv"))
    assert "<svg" in picture.read_text() and "<image" not in picture.read_text()
    assert len({row["panel"] for row in csv.DictReader(numbers.read_text().splitlines())}) == panels
