import os
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)

PROGRAMS = ["chromium", "google-chrome", "chromium-browser"]
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


@pytest.fixture(scope="package")
def lacking():
    """Skip for want of something, except where the browser tests are required."""
    return pytest.fail if os.environ.get("CWLIB_REQUIRE_BROWSER") else pytest.skip


@pytest.fixture(scope="package")
def browser(lacking):
    path = next(filter(None, map(shutil.which, PROGRAMS)), None)
    if path is None:
        lacking("the browser tests need chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="package")
def open_tab(browser):
    """Open a page that may reach only this machine, and adds whatever goes wrong to `problems`."""

    @contextmanager
    def open_tab(problems):
        def refuse(route):
            problems.append(f"outside request: {route.request.url}")
            route.abort()

        def on_console(message):
            if message.type == "error":
                problems.append(message.text)

        def on_failure(request):
            if "ABORTED" not in request.failure:  # as when a page is left while it loads
                problems.append(f"failed request: {request.url}")

        def on_response(response):
            if response.status >= 400:
                problems.append(f"missing: {response.url}")

        with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
            context.route(lambda url: urlsplit(url).hostname != "127.0.0.1", refuse)
            context.set_default_timeout(180_000)  # a busy machine must not fail a test
            page = context.new_page()
            page.on("pageerror", lambda error: problems.append(f"script error: {error}"))
            page.on("console", on_console)
            page.on("requestfailed", on_failure)
            page.on("response", on_response)
            yield page

    return open_tab


@pytest.fixture
def problems():
    return []


@pytest.fixture
def tab(open_tab, problems):
    with open_tab(problems) as page:
        yield page
