"""The manual's commands work, and its links lead somewhere."""

import re
import shutil
import subprocess

import harness

# Commands that build, install or stay running are not the manual's to test.
SKIPPED = re.compile(
    r"\s*(\./run|sudo|cmake|git|cd|tar|export PATH|respin madgraph|(\S*/)?respind)\b")


def anchor_of(heading):
    return re.sub(r"[^\w -]", "", heading).replace(" ", "-").lower()


class Manual(harness.Case):
    def run_page(self, page):
        """Runs the page's `sh` blocks in order, in a stand-in for the project's root."""
        (self.tmp / "build").mkdir()
        (self.tmp / "build" / "bin").symlink_to(harness.BIN)
        shutil.copytree(harness.DATA, self.tmp / "tests" / "data")
        shutil.copytree(harness.ROOT / "docs", self.tmp / "docs")
        env = harness.environment(self.tmp, {"RESPIN_SOCKET": self.daemon.socket})
        env["PATH"] = f"{harness.BIN}:{env['PATH']}"

        text = (harness.ROOT / page).read_text()
        ran = ""
        for block in re.findall(r"^```sh\n(.*?)^```", text, re.S | re.M):
            script = "".join(line for line in block.splitlines(True) if not SKIPPED.match(line))
            done = subprocess.run(["bash", "-eo", "pipefail", "-c", script], cwd=self.tmp, env=env,
                                  stdin=subprocess.DEVNULL, capture_output=True, text=True,
                                  timeout=harness.TIME_LIMIT, check=False)
            self.assertEqual(done.returncode, 0, script + done.stderr)
            ran += script
        self.assertIn("respin decay", ran)
        shown = re.findall(r"^(?:    )?(?:\S*/)?respin .*", text, re.M)
        missed = [line for line in shown if line not in ran and not SKIPPED.match(line)]
        self.assertEqual(missed, [], "outside an sh block")

    def test_the_recipes_run(self):
        self.run_page("docs/recipes.md")
        self.assertIn("<svg", (self.tmp / "tt.html").read_text())
        self.assertEqual(len(harness.Lhe.read(self.tmp / "bare_decayed.lhe.gz").event_texts), 200)
        self.assertRegex(harness.Lhe.read(self.tmp / "wide.lhe.gz").block("slha"),
                         r"(?i)DECAY +6 +2\.0")

    def test_the_readme_runs(self):
        self.run_page("README.md")

    def test_links_lead_somewhere(self):
        for page in [harness.ROOT / "README.md", *(harness.ROOT / "docs").glob("*.md")]:
            prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.S)
            for path, anchor in re.findall(r"\]\((?!\w+://)([^)#\s]*)#?([^)\s]*)\)", prose):
                with self.subTest(page=page.name, link=f"{path}#{anchor}"):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    if anchor:
                        headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                        self.assertIn(anchor, list(map(anchor_of, headings)))
