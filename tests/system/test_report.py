"""The HTML report, as a parser and as a browser see it."""

import itertools
import json
import os
import re
import select
import shutil
import subprocess
import time
import unittest
from xml.etree import ElementTree

import harness

CHROMIUM = shutil.which("chromium")
HOSTILE = "<img src=x.png onerror=alert(1)><script>document.title=7</script>\"'&amp;"
PAGE_FACTS = """JSON.stringify({
    title: document.title,
    text: document.body.innerText,
    tags: [...new Set([...document.querySelectorAll('*')].map(each => each.localName))],
    attributes: [...new Set([...document.querySelectorAll('*')]
        .flatMap(each => each.getAttributeNames()))],
    plots: [...document.querySelectorAll('svg')].map(each => ({
        title: each.querySelector('title').textContent,
        width: each.getBoundingClientRect().width,
        points: each.querySelectorAll('g circle').length})),
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth})"""


class Browser:
    """Headless Chromium, driven by its DevTools protocol over a pair of pipes."""

    def __init__(self, program, folder):
        commands, self.sending = os.pipe()
        self.receiving, replies = os.pipe()
        flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
                 "--disable-background-networking", "--disable-component-update", "--disable-sync",
                 "--remote-debugging-pipe", f"--user-data-dir={folder / 'profile'}"]
        flags += ["--no-sandbox"] if os.geteuid() == 0 else []
        # Chromium wants the pipes as descriptors 3 and 4.
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh", program, *flags],
            stdin=commands, stdout=replies, stderr=subprocess.DEVNULL,
            env={**os.environ, "HOME": str(folder)})
        os.close(commands)
        os.close(replies)
        self.unread, self.messages, self.session = b"", [], {}
        self.numbers = itertools.count(1)
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)

    def wait_for(self, wanted):
        deadline = time.monotonic() + harness.TIME_LIMIT
        while not (found := next(filter(wanted, self.messages), None)):
            ready = select.select([self.receiving], [], [], max(deadline - time.monotonic(), 0))[0]
            data = os.read(self.receiving, 1 << 20) if ready else b""
            if not data:
                raise AssertionError("Chromium did not answer")
            *whole, self.unread = (self.unread + data).split(b"\0")
            self.messages += map(json.loads, whole)
        return found

    def call(self, method, **parameters):
        number = next(self.numbers)
        request = {"id": number, "method": method, "params": parameters, **self.session}
        os.write(self.sending, json.dumps(request).encode() + b"\0")
        return self.wait_for(lambda message: message.get("id") == number)["result"]

    def events(self, *methods):
        return [each["params"] for each in self.messages if each.get("method") in methods]

    def open(self, path):
        for domain in ("Page", "Network", "Log", "Runtime"):
            self.call(f"{domain}.enable")
        self.messages.clear()
        self.call("Page.navigate", url=path.as_uri())
        self.wait_for(lambda message: message.get("method") == "Page.loadEventFired")

    def facts(self, width):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=800,
                  deviceScaleFactor=1, mobile=False)
        return json.loads(self.call("Runtime.evaluate", expression=PAGE_FACTS)["result"]["value"])

    def close(self):
        os.close(self.sending)
        try:
            self.process.wait(30)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        os.close(self.receiving)


def cells(page, caption):
    """The value and error in each cell of the table with that caption."""
    table = re.search(rf"<caption>{caption}.*?</table>", page, re.S)[0]
    return [(float(value), float(error))
            for value, error in re.findall(r"([+-][\d.]+) <small>&plusmn; ([\d.]+)", table)]


class Report(harness.Case):
    def report(self, source, *lines, args=(), **keywords):
        result = self.decay(source, *lines, args=["--report", "report.html", *args], **keywords)
        self.assertNotIn("report_html", result.summary)
        return result, (self.tmp / "report.html").read_text()

    @unittest.skipUnless(CHROMIUM, "chromium is not installed")
    def test_a_browser_finds_plots_and_nothing_alive(self):
        sample = harness.Lhe.read(harness.TT)
        model = "sm-<b><iframe><script>alert(1)"  # an unknown restriction, which is quoted
        header = sample.header.replace("import model sm", f"import model {model}")
        name = HOSTILE.replace("/", "") + ".lhe"
        card = f"{HOSTILE.replace(';', '')}\n" + "".join(f"decay {x}\n" for x in harness.DILEPTON)
        self.report(self.write_lhe(header, sample.event_texts, name), card=card,
                    args=["--weight", "nospin"])

        browser = Browser(CHROMIUM, self.tmp)
        self.addCleanup(browser.close)
        browser.open(self.tmp / "report.html")
        for width in (1280, 360):
            page = browser.facts(width)
            self.assertLessEqual(page["overflow"], 0)
            self.assertEqual(len(page["plots"]), 4 + 6 + 5)
            for plot in page["plots"]:
                self.assertGreater(plot["width"], 250, plot)
                self.assertGreater(plot["points"], 8, plot)
        self.assertIn("Line shape of w+", [plot["title"] for plot in page["plots"]])
        self.assertIn(name, page["title"])
        self.assertIn(model, page["text"])
        self.assertGreaterEqual(page["text"].count("<img"), 2)
        self.assertFalse({"img", "script", "b", "iframe"}.intersection(page["tags"]))
        self.assertEqual([each for each in page["attributes"] if re.match("on|src", each)], [])
        self.assertEqual(browser.events("Log.entryAdded", "Runtime.exceptionThrown",
                                        "Runtime.consoleAPICalled"), [])
        requested = {each["request"]["url"] for each in browser.events("Network.requestWillBeSent")}
        self.assertEqual([url for url in requested if not url.startswith("data:")],
                         [(self.tmp / "report.html").as_uri()])

    def test_its_numbers_are_those_of_the_sample(self):
        result, page = self.report(self.repeat(harness.TT, 10000), *harness.DILEPTON)
        mean = json.loads(self.respin("density", harness.TT, "--average").stdout)
        wanted = [entry for row in mean["pairs"][0]["correlation"] for entry in row]
        for want, produced, decayed in zip(wanted, cells(page, "Production: C"),
                                           cells(page, "Decays: 9"), strict=True):
            self.assert_close(produced[0], want, absolute=4 * produced[1] + 0.01)
            self.assert_close(decayed[0], -want, absolute=4 * decayed[1])
            self.assert_close(decayed[1], 3 / 10000**0.5, 0.1)
        self.assertIn(f"{result.cross_section:.5g} pb", page)
        for channel in result.summary["parents"][0]["channels"]:
            self.assertIn(f"<td>50.00%</td><td>{channel['count'] / 100:.2f}%", page)
        for plot in re.findall(r"<svg.*?</svg>", page, re.S):
            ElementTree.fromstring(plot)

    def test_it_changes_no_event_and_does_not_depend_on_threads(self):
        source = self.repeat(harness.ZZ, 2000)
        plain = self.decay(source, "z > l+ l-")
        pages = []
        for threads in (1, 3):
            result, page = self.report(source, "z > l+ l-",
                                       args=["--private", "--threads", threads])
            self.assert_same_text(result.text, plain.text)
            pages.append(page)
        self.assert_same_text(*pages)

    def test_every_kind_of_job_gives_finite_numbers_and_all_warnings(self):
        empty = self.write_lhe(harness.banner(), [])
        for source, settings in ((harness.TT, {"spinmode": "none"}), (empty, {}),
                                 (harness.TT, {"alternative_weight": "width t=3"}),
                                 (harness.TT, {"pure_interference": "t = + -"})):
            with self.subTest(settings=settings):
                result, page = self.report(source, *harness.TOP_TO_BW, settings=settings)
                self.assertNotRegex(page, r"(?i)\bnan\b|\binf\b|[MVH ]-?nan|\(null\)")
                self.assertEqual(page.count("<li>"),
                                 len(result.summary["warnings"] + result.summary["notes"]))
