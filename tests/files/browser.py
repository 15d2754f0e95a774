"""Opens a report in headless Chromium, and uses it with the pointer as a reader does."""
import os
import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from harness import PATIENCE

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1300,1000"
)


class Browser:
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        # Chromium's sandbox does not start for root.
        for flag in FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        self.script = self.driver.execute_script

    def open(self, path):
        self.driver.get(path.as_uri())

    def complaints(self):
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def until(self, condition):
        return WebDriverWait(self.driver, PATIENCE, 0.02).until(lambda _: condition())

    def all(self, selector, within=None):
        return (within or self.driver).find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector, within=None):
        code = "return [...(arguments[1] ?? document).querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.script(code, selector, within)

    def chart(self, caption):
        """Scrolls to it, and waits until it is drawn."""
        code = """const chart = [...document.querySelectorAll("figcaption")]
                      .find((each) => each.textContent === arguments[0]).nextElementSibling;
                  chart.scrollIntoView({block: "center"});
                  return chart;"""
        chart = self.script(code, caption)
        assert "cannot be drawn" not in (text := self.until(lambda: chart.text)), text
        return chart

    def range(self, chart):
        return self.script("return arguments[0].layout.xaxis.range", chart)

    def drawn(self, chart):
        """The x and y of each trace."""
        return self.script("return arguments[0].data.map((trace) => [trace.x, trace.y])", chart)

    def _mouse(self, kind, chart, x, clicks=0):
        low, high = self.range(chart)
        area = self.script("return arguments[0].querySelector('.nsewdrag').getBoundingClientRect()", chart)
        place = {
            "x": area["x"] + area["width"] * (x - low) / (high - low),
            "y": area["y"] + area["height"] / 2,
        }
        button = (
            {"button": "left", "clickCount": clicks, "buttons": int(kind != "Released")} if clicks else {}
        )
        self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": f"mouse{kind}", **place, **button})

    def read(self, chart, x):
        """What appears under the pointer at x."""
        self.script("Plotly.Fx.unhover(arguments[0])", chart)
        return self.until(lambda: self._mouse("Moved", chart, x) or self.texts(".hoverlayer text", chart))

    def drag(self, chart, start, end):
        before = self.range(chart)
        for kind, x, clicks in (
            ("Moved", start, 0),
            ("Pressed", start, 1),
            ("Moved", end, 1),
            ("Released", end, 1),
        ):
            self._mouse(kind, chart, x, clicks)
        self.until(lambda: self.range(chart) != before)

    def double_click(self, chart):
        # On a busy machine any time may pass between the clicks, so plotly.js is told when the last one was.
        for last_click in (0, 1e15):
            self.script("arguments[0]._mouseDownTime = arguments[1]", chart, last_click)
            for kind in ("Pressed", "Released"):
                self._mouse(kind, chart, sum(self.range(chart)) / 2, 1)
