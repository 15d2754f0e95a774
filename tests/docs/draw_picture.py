"""Follows the README, and saves a chart of the report that it makes as docs/house.png.

usage: MUWARP_BUILD=$PWD/build PYTHONPATH=tests/files /usr/bin/python3 tests/docs/draw_picture.py
"""
import io

from PIL import Image, ImageOps

from browser import Browser
from pages import ROOT
from reader import Reader

with Reader() as reader:
    reader.follow(ROOT / "README.md")
    browser = Browser()
    reader.callback(browser.driver.quit)
    browser.open(reader.folder / "house.html")
    figure = browser.script("return arguments[0].parentElement", browser.chart("room1.temperature"))
    browser.script("arguments[0].querySelector('.modebar').remove()", figure)
    picture = ImageOps.expand(Image.open(io.BytesIO(figure.screenshot_as_png)).convert("RGB"), 10, "white")
    picture.quantize(128).save(ROOT / "docs/house.png", optimize=True)
