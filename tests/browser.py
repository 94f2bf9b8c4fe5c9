"""Opens a page in Chromium, which must ask nothing of the network and say nothing in its console."""

import base64
import gzip
import json
import re
import shutil
from contextlib import contextmanager

import pandas as pd
from playwright.sync_api import sync_playwright


@contextmanager
def opened(path, link=""):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": 1300, "height": 1000})
        requests = []
        said = []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: said.append(message.text))
        page.on("pageerror", lambda error: said.append(error))
        page.goto(path.as_uri() + link)
        page.wait_for_selector(".explorer[data-ready]")
        yield page
    assert set(requests) == {path.as_uri()}
    assert said == []


def unpacked(page_text, part):
    """The explorer's tables, without a browser."""
    packed = re.search(f'data-part="{part}">([^<]*)<', page_text)[1]
    tables = json.loads(gzip.decompress(base64.b64decode(packed)))
    return {name: pd.DataFrame(columns) for name, columns in tables.items() if name != "about"}
