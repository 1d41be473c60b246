"""The site that `make book` wrote, as a reader meets it."""

import csv
import io
import json
import re
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from small_book import ROOT, read_notebooks
from sphinx_external_toc.parsing import parse_toc_yaml

SITE = ROOT / "_build" / "html"
TEXTS = {path.stem: path.read_text(encoding="utf-8") for path in sorted(SITE.glob("book/*.html"))}
TALLEST = 13_000  # pixels, in a window 1280 wide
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
        lacking(
            "the tests of the site need a whole build with every claim checked: run `make book`"
        )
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
    return set(re.findall(r'\bid="([^"]+)"', path.read_text(encoding="utf-8")))


def leads_somewhere(link):
    parts = urlsplit(link)
    path = SITE / unquote(parts.path).lstrip("/")
    return path.is_file() and (not parts.fragment or unquote(parts.fragment) in anchors(path))


def pixels_of(element):
    picture = Image.open(io.BytesIO(element.screenshot())).convert("RGB")
    return np.asarray(picture, dtype=int).reshape(-1, 3)


@pytest.mark.parametrize("name", TEXTS)
def test_page(tab, problems, address, name):
    tab.goto(f"{address}/book/{name}.html", wait_until="networkidle")
    tab.evaluate("window.MathJax?.startup?.promise")
    weight = tab.evaluate(
        "performance.getEntries().reduce((sum, entry) => sum + (entry.decodedBodySize || 0), 0)"
    )
    assert 100_000 < weight <= 3_000_000

    assert not tab.locator(
        "mjx-merror, mjx-mtext[style*='red'], article .math:not(:has(mjx-container))"
    ).count()
    assert not tab.locator(
        "article img:not([alt]), article img[alt=''], .output.stderr, .output.text_plain"
    ).count()
    links = tab.eval_on_selector_all("a[href]", "links => links.map(link => link.href)")
    assert not [link for link in links if link.startswith(address) and not leads_somewhere(link)]

    tab.eval_on_selector_all("article details", "folds => folds.forEach(fold => fold.open = true)")
    tab.set_viewport_size({"width": 390, "height": 800})
    assert tab.evaluate(TOO_WIDE) == []
    tab.eval_on_selector_all(
        "article :is(.cell_input, code, .sig, pre:not(.output *))",
        "x => x.forEach(e => e.remove())",
    )
    assert not re.findall(
        r"\$|\*\*|<!--|it/s|/tmp/|site-packages|\bnan\b", tab.inner_text("article")
    )
    assert problems == []


@pytest.mark.parametrize("name", read_notebooks(ROOT)[0])
def test_a_chapter_is_short_and_leaves_out_what_is_for_jupyter(tab, address, name):
    tab.goto(f"{address}/book/{name}.html", wait_until="networkidle")
    tab.evaluate("window.MathJax?.startup?.promise")
    assert tab.evaluate("document.documentElement.scrollHeight") <= TALLEST
    assert not re.findall("To run this notebook|Your code here", tab.text_content("article"))


@pytest.mark.parametrize("picture", ["figure img", ".explorer img:visible"])
@pytest.mark.parametrize("theme", ["light", "dark"])
def test_pictures_take_the_pages_background_and_blue_stays_blue(tab, address, theme, picture):
    tab.emulate_media(color_scheme=theme)
    tab.goto(f"{address}/book/model.html", wait_until="networkidle")
    pixels = pixels_of(tab.locator(f"article {picture}").first)
    background = np.median(pixels_of(tab.locator("article h1")), axis=0)
    np.testing.assert_allclose(np.median(pixels, axis=0), background, atol=3)
    red, green, blue = pixels.T
    assert ((blue > green) & (green > red + 60)).sum() > 200


def test_the_site_has_every_page_of_the_contents(report):
    assert {f"book/{name}" for name in TEXTS} == set(parse_toc_yaml(ROOT / "_toc.yml"))
    assert any('class="explorer"' in text for text in TEXTS.values())


@pytest.mark.parametrize(
    "name", [name for name, text in TEXTS.items() if 'class="explorer"' in text]
)
def test_each_slider_changes_its_picture_by_keyboard(tab, address, name):
    tab.goto(f"{address}/book/{name}.html")
    tab.eval_on_selector_all("article details", "folds => folds.forEach(fold => fold.open = true)")
    for explorer in tab.locator(".explorer").all():
        slider, picture = (
            explorer.get_by_role("slider", name=re.compile(r"\S")),
            explorer.locator("img:visible"),
        )
        seen = set()
        for key in ("Home", "ArrowRight", "End"):
            slider.press(key)
            seen.add(picture.get_attribute("src"))
            assert explorer.locator(".value").inner_text() == picture.get_attribute("data-value")
        assert len(seen) == 3 and urlsplit(tab.url).path.endswith(f"/{name}.html")


def test_search_menu_and_dark_theme(tab, problems, address, report):
    first, *_, last = (f"{address}/{claim['link'].partition('#')[0]}" for claim in report["claims"])
    word = max(re.findall(r"[a-z]+", report["claims"][0]["statement"]), key=len)

    # index.html redirects, and the landing page shows its search button before the script behind
    # it has loaded.
    tab.goto(f"{address}/index.html")
    tab.wait_for_url(f"{address}/book/index.html*")
    tab.locator("button.search-button-field:visible").click()
    tab.keyboard.type(f"{word}\n")
    tab.locator(f"#search-results a[href*='{first.rpartition('/')[2]}']").first.wait_for()

    tab.goto(first)
    tab.locator(".theme-switch-button:visible").click()
    expect(tab.locator("html")).to_have_attribute("data-theme", "dark")

    tab.set_viewport_size({"width": 390, "height": 800})
    tab.locator(".primary-toggle:visible").click()
    tab.locator(f"dialog a[href='{last.rpartition('/')[2]}']").click()
    tab.wait_for_url(f"{last}*")
    assert problems == []


def test_every_claim_links_to_its_cell(report):
    assert len(report["claims"]) > 30 and all(
        leads_somewhere(claim["link"]) for claim in report["claims"]
    )


@pytest.mark.parametrize(
    ("number", "panels"), list(enumerate([2, 3, 1, 1, 4, 1, 2, 2, 2, 2], start=1))
)
def test_each_figure_can_be_downloaded_with_every_panel_of_the_papers(report, number, panels):
    (picture,), (numbers,) = (
        SITE.glob(f"_downloads/*/fig{number}.{suffix}") for suffix in ("svg", "csv")
    )
    assert "<svg" in picture.read_text() and "<image" not in picture.read_text()
    assert len({row["panel"] for row in csv.DictReader(numbers.read_text().splitlines())}) >= panels
