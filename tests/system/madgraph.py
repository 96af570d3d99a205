"""Finds a real MadGraph5_aMC@NLO, and gives each class of tests a copy that uses Respin.

MADGRAPH_DIR names its top folder; otherwise mg5_aMC is looked for in PATH.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import harness


def find() -> Path | None:
    if os.environ.get("MADGRAPH_DIR"):
        return Path(os.environ["MADGRAPH_DIR"]).resolve()
    program = shutil.which("mg5_aMC")
    return Path(program).resolve().parents[1] if program else None


ROOT = find()
needed = unittest.skipUnless(ROOT, "MadGraph is not installed: set MADGRAPH_DIR")
compiles = unittest.skipUnless(os.environ.get("MADGRAPH_COMPILES"),
                               "it compiles Fortran: set MADGRAPH_COMPILES=1")


class Case(harness.Case):
    folder: Path
    root: Path

    @classmethod
    def setUpClass(cls) -> None:
        cls.folder = Path(tempfile.mkdtemp(prefix="respin-madgraph-"))
        cls.addClassCleanup(shutil.rmtree, cls.folder)
        cls.root = cls.folder / "MG5"
        subprocess.run(["cp", "-a", str(ROOT), cls.root], check=True)
        with open(cls.root / "input" / "mg5_configuration.txt", "a") as settings:
            settings.write(f"\nmg5_path = {cls.root}\nauto_update = 0\n"
                           "automatic_html_opening = False\nnotification_center = False\n")
        cls.call(harness.BIN / "respin", "madgraph", "--install", cls.root)

    @classmethod
    def call(cls, *command: object, stdin: str = "", cwd: Path | None = None) -> str:
        """Runs in the class's folder, with the Python that conda put beside MadGraph, if any."""
        assert ROOT
        path = os.pathsep.join([str(ROOT.parent / "bin"), os.environ["PATH"],
                                str(Path(sys.executable).parent)])
        done = subprocess.run(
            list(map(str, command)), cwd=cwd or cls.folder, input=stdin, text=True, check=False,
            env=harness.environment(cls.folder, {"PATH": path, "HOME": cls.folder}),
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=harness.TIME_LIMIT)
        if done.returncode:
            raise AssertionError(done.stdout[-4000:])
        return done.stdout

    @classmethod
    def script(cls, program: Path, *lines: str) -> str:
        """MadGraph ends with status 0 after an error in a script, so check what it made."""
        (cls.folder / "script").write_text("\n".join(lines) + "\n")
        return cls.call(program, cls.folder / "script")
