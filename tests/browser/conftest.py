import os
import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

FLAGS = "--disable-background-networking --disable-component-update --disable-sync --disable-quic --no-first-run"


@pytest.fixture(scope="package")
def lacking():
    """Skip for want of something, except where the browser tests are required."""
    return pytest.fail if os.environ.get("CWLIB_REQUIRE_BROWSER") else pytest.skip


@pytest.fixture(scope="package")
def browser(lacking):
    path = next(
        filter(None, map(shutil.which, ("chromium", "google-chrome", "chromium-browser"))), None
    )
    if path is None:
        lacking("the browser tests need chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS.split())


@pytest.fixture
def problems():
    return []


@pytest.fixture
def tab(browser, problems):
    """A page that may reach only this machine, and adds whatever goes wrong to `problems`."""

    def refuse(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        context.route(lambda url: urlsplit(url).hostname != "127.0.0.1", refuse)
        page = context.new_page()
        page.on("pageerror", lambda error: problems.append(f"script error: {error}"))
        page.on(
            "console", lambda message: message.type == "error" and problems.append(message.text)
        )
        # Leaving a page aborts whatever it was still loading.
        page.on(
            "requestfailed",
            lambda x: "ABORTED" in x.failure or problems.append(f"failed request: {x.url}"),
        )
        page.on(
            "response",
            lambda response: response.status >= 400 and problems.append(f"missing: {response.url}"),
        )
        yield page
