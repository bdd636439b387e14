import os

import pytest

from benchmarks import browser


@pytest.fixture(scope="module")
def chromium():
    if browser.CHROMIUM is None and not os.environ.get("CI"):
        pytest.skip("there is no Chromium on the PATH")
    assert browser.CHROMIUM, "CI must have Chromium"
    with browser.chromium() as started:
        yield started


@pytest.fixture
def page(chromium):
    """A page with no network. Its test fails on any console message, dialog or request."""
    context, trouble = (
        chromium.new_context(offline=True, viewport={"width": 1500, "height": 1100}),
        [],
    )
    page = context.new_page()
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on("request", lambda sent: sent.is_navigation_request() or trouble.append(sent.url))
    yield page
    context.close()
    assert trouble == []
