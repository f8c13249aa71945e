"""A real browser, and a page open in it."""

import os
import shutil

import pytest

from ftcompile.api.export import export
from tests.formats.tools import require


@pytest.fixture(scope="package")
def browser(tmp_path_factory):
    webdriver = pytest.importorskip("selenium.webdriver")
    remedy = "needs chromium and chromedriver on PATH"
    options = webdriver.ChromeOptions()
    options.binary_location = require(shutil.which("chromium"), remedy)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync window-size=1400,900"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " no-sandbox"
    for flag in [*flags.split(), f"user-data-dir={tmp_path_factory.mktemp('profile')}"]:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # Given the driver's path, selenium never looks for one to download.
    service = webdriver.ChromeService(require(shutil.which("chromedriver"), remedy))
    with webdriver.Chrome(options, service) as driver:
        yield driver


class Page:
    def __init__(self, driver, path):
        self.driver, self.address = driver, path.as_uri()
        self.open("")

    def open(self, fragment):
        self.driver.get("about:blank")
        self.driver.get(self.address + fragment)
        self.settle()

    def __getitem__(self, name):
        return self.driver.find_element("id", name)

    def run(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def settle(self):
        frames = "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
        self.driver.execute_async_script(frames)

    def act(self, build):
        from selenium.webdriver import ActionChains

        build(ActionChains(self.driver, duration=0)).perform()
        self.settle()

    def press(self, *names):
        from selenium.webdriver import Keys

        self.act(lambda chain: chain.send_keys(*(getattr(Keys, name, name) for name in names)))

    def centre(self, x, y):
        return self.run(f"viewer.camera.centreOf({y} * viewer.model.width + {x})")

    def hover(self, x, y):
        (left, top), size = self.centre(x, y), self["chip"].size
        offset = round(left - size["width"] / 2), round(top - size["height"] / 2)
        self.act(lambda chain: chain.move_to_element_with_offset(self["chip"], *offset))
        return self["tooltip"].text

    def click(self, x, y):
        self.hover(x, y)
        self.act(lambda chain: chain.click())

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        self.settle()

    def in_sight(self, element):
        """Whether all of an element is in the window, and its middle is not covered or clipped."""
        script = """const box = arguments[0].getBoundingClientRect();
            const top = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
            return box.left >= 0 && box.top >= 0 && box.right <= innerWidth
              && box.bottom <= innerHeight && arguments[0].contains(top);"""
        return self.driver.execute_script(script, element)

    @property
    def focus(self):
        return self.driver.switch_to.active_element

    def rows(self, section):
        return self[section].find_elements("css selector", "li button")

    def colour(self, x, y, down=0):
        left, top = self.centre(x, y)
        top += down * self.run("viewer.camera.scale")
        pixel = self.run(f"[...viewer.chip.context.getImageData({left}, {top}, 1, 1).data]")
        return "#" + bytes(pixel[:3]).hex()

    @property
    def step(self):
        assert self["moment"].text == f"Step {self['slider'].get_property('value')}"
        return int(self["slider"].get_property("value"))


@pytest.fixture
def show(browser, tmp_path):
    """Export and open a page. Afterwards it must have logged nothing and fetched nothing."""

    def call(source, **settings):
        export(source, path := tmp_path / "page.html", **settings)
        return Page(browser, path)

    yield call
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
