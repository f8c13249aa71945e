"""Size and CPU time of each export, and the CPU time that the viewer takes to draw a step.

python examples/benchmarks/export_formats.py [SOURCE] [--max-tiles N] [--screenshot FILE.png]

The viewer's figures need selenium, and chromium and chromedriver on PATH.
"""

import argparse
import os
import shutil
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import ftcompile

FILES = {
    "json": "layout.json",
    "svg": "step.svg",
    "html": "page.html",
    "gltf": "model.glb",
    "tqec": "graph.json",
    "slices": "slices.json",
}
FLAGS = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking "
    "disable-component-update disable-sync hide-scrollbars window-size=1440,1040"
)
FRAMES = 100
# Reading a pixel back makes the browser finish painting, so that the time includes it.
DRAW = """
for (let frame = 0; frame < arguments[0]; frame++) {
  viewer.go(Math.floor(frame * viewer.model.steps / arguments[0]));
  viewer.draw();
  viewer.chip.context.getImageData(0, 0, 1, 1);
}
"""
PIN = """
const load = ({ step }) => viewer.model.routedAt[step];
const [busiest] = viewer.model.merges.filter((m) => m.move).sort((a, b) => load(b) - load(a));
if (busiest) viewer.go(busiest.step);
viewer.pin(busiest?.move.to ?? viewer.frame.patches[0]);
viewer.draw();
"""


def time_exports(layout, folder):
    print(f"| {'Format':<8} | {'Size, MB':>8} | {'CPU, s':>6} |\n|---|--:|--:|")
    for name, file in FILES.items():
        start = time.process_time()
        ftcompile.export(layout, folder / file, name)
        seconds, size = time.process_time() - start, (folder / file).stat().st_size
        print(f"| {f'`{name}`':<8} | {size / 1e6:>8.1f} | {seconds:>6.1f} |", flush=True)


def open_browser(folder):
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = [*FLAGS.split(), f"user-data-dir={folder / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("no-sandbox")
    for flag in flags:
        options.add_argument(f"--{flag}")
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


def time_viewer(browser):
    def cpu_s():
        metrics = browser.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")

    browser.execute_cdp_cmd("Performance.enable", {})
    browser.set_script_timeout(300)
    for view, scale in (("the whole chip", None), ("12 pixels a tile", 12), ("40 pixels", 40)):
        if scale:
            browser.execute_script(f"viewer.camera.zoom({scale} / viewer.camera.scale)")
        start = cpu_s()
        browser.execute_script(DRAW, FRAMES)
        print(f"viewer, {view}: {1e3 * (cpu_s() - start) / FRAMES:.1f} ms a step")


def screenshot(browser, path):
    """The page at its busiest step with a move, if it has one, and the moving qubit pinned."""
    browser.execute_script(PIN)
    browser.save_screenshot(path)
    browser.execute_script("viewer.pin(null)")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("source", nargs="?", default="higher-radix:n=256,r=4")
    parser.add_argument("--max-tiles", type=int, metavar="N")
    parser.add_argument("--screenshot", metavar="FILE.png", help="save a picture of the viewer")
    arguments = parser.parse_args()
    layout = ftcompile.compile(arguments.source, max_tiles=arguments.max_tiles)
    print(layout)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        time_exports(layout, folder)
        if not (
            find_spec("selenium") and shutil.which("chromium") and shutil.which("chromedriver")
        ):
            print("viewer: not measured; it needs selenium, chromium and chromedriver")
            return
        with open_browser(folder) as browser:
            browser.get((folder / FILES["html"]).as_uri())
            if arguments.screenshot:
                screenshot(browser, arguments.screenshot)
            time_viewer(browser)


if __name__ == "__main__":
    main()
