"""The examples of docs/python.md run, in order."""

import contextlib
import importlib.util
import io
import re
import shutil
import warnings

import harness
import respin


class Examples(harness.Case):
    def test_the_examples_run(self):
        (self.tmp / "tests" / "data").mkdir(parents=True)
        shutil.copy(harness.TT, self.tmp / "tests" / "data")
        page = (harness.ROOT / "docs" / "python.md").read_text()
        names = {}
        with (contextlib.chdir(self.tmp), contextlib.redirect_stdout(io.StringIO()) as printed,
              warnings.catch_warnings(action="ignore", category=respin.RespinWarning)):
            for block in re.findall(r"^```python\n(.*?)^```", page, re.S | re.M):
                with self.subTest(block.splitlines()[0]):
                    if "import awkward" in block and not importlib.util.find_spec("awkward"):
                        self.assertRaisesRegex(ImportError, "awkward", names["events"].to_awkward)
                        self.skipTest("awkward is not installed")
                    exec(block, names)
        self.assertIn("nonsense", printed.getvalue())
        self.assertFalse((self.tmp / "never.lhe").exists())
        self.assertIn("<svg", (self.tmp / "report.html").read_text())
        self.assertRegex(names["summary"]._repr_html_(), r'(?s)^<iframe .*srcdoc="[^"]*&lt;svg')
