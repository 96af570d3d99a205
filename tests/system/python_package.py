"""Installs the Python package outside the checkout, from the programs that are already built."""

import functools
import os
import shutil
import subprocess
import sys

import harness


@functools.cache
def interpreter():
    """One that has what the install needs, or None. Debian's packages serve Debian's Python."""
    probe = ("import importlib.util as u, sys; "
             "sys.exit(not all(map(u.find_spec, ('numpy', 'pip', 'setuptools', 'wheel'))))")
    for python in filter(shutil.which, ("/usr/bin/python3", sys.executable)):
        if subprocess.run([python, "-c", probe], check=False).returncode == 0:
            return python
    return None


def install(folder):
    """Builds a wheel in `folder` and installs it there. Returns the folder for PYTHONPATH."""
    source, site = folder / "source", folder / "site"
    shutil.copytree(harness.ROOT / "client" / "python", source / "client" / "python",
                    ignore=shutil.ignore_patterns("build", "*.egg-info"))
    shutil.copy(harness.ROOT / "CMakeLists.txt", source)

    def pip(*arguments):
        done = subprocess.run(
            [interpreter(), "-m", "pip", *arguments, "--no-index", "--no-deps", "--no-cache-dir"],
            env=os.environ | {"RESPIN_BUILD_DIR": str(harness.BIN.parent)}, cwd=folder,
            capture_output=True, text=True, timeout=harness.TIME_LIMIT, check=False)
        if done.returncode:
            raise RuntimeError(done.stdout + done.stderr)

    pip("wheel", "--no-build-isolation", source / "client" / "python")
    pip("install", "--target", site, *folder.glob("respin-*-py3-none-linux_*.whl"))
    shutil.rmtree(source)
    return site
