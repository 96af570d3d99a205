"""The Python package, installed from a wheel outside the checkout, passes tests/python."""

import subprocess

import harness
import python_package


class Package(harness.Case):
    def test_the_installed_package(self):
        if harness.SANITIZED:
            self.skipTest("Python cannot load a library that is built with sanitizers")
        if not python_package.interpreter():
            self.skipTest("no Python here has numpy, pip, setuptools and wheel")
        site = python_package.install(self.tmp)
        self.assertTrue((site / "respin" / "py.typed").exists())
        done = subprocess.run(
            [python_package.interpreter(), "-B", harness.ROOT / "tests" / "python" / "run.py"],
            cwd=self.tmp, env=harness.environment(self.tmp, {"PYTHONPATH": site,
                                                             "RESPIN_BIN": harness.BIN}),
            stdin=subprocess.DEVNULL, timeout=harness.TIME_LIMIT, check=False)
        self.assertEqual(done.returncode, 0)
