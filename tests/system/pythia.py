"""Showers a Les Houches file with real Pythia 8, where one is installed.

    @pythia.needed
    class Showers(harness.Case):
        def test_it(self):
            result = pythia.shower(path, "HadronLevel:Hadronize = off")

PYTHIA8_PREFIX names a folder whose bin/python can import pythia8, as conda-forge's package makes.
That Python runs this file as a script.
"""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import unittest
from pathlib import Path
from typing import Any

PREFIX = Path(os.environ.get("PYTHIA8_PREFIX", "/opt/pythia8"))
DATA = PREFIX / "share" / "Pythia8" / "xmldoc"
MARK = "showered: "

needed = unittest.skipUnless(DATA.exists() and (PREFIX / "bin" / "python").exists(),
                             "Pythia 8 is not installed: set PYTHIA8_PREFIX")


def shower(path: Path, *settings: str) -> dict[str, Any]:
    """Gives "cross_section" in pb, Pythia's "log", and for each event its "weights" by id, with
    the nominal one under "", and in "events" the lines of its record. A line has "id", "status",
    "daughters" (positions), "p" (energy first), "tau" and "vertex" (mm)."""
    done = subprocess.run([PREFIX / "bin" / "python", "-B", __file__, path, *settings],
                          env={**os.environ, "PYTHIA8DATA": str(DATA)}, stdin=subprocess.DEVNULL,
                          capture_output=True, text=True, timeout=300, check=False)
    log, found, result = done.stdout.partition(MARK)
    if done.returncode or not found:
        raise AssertionError(f"Pythia failed:\n{log}{done.stderr}")
    return {**json.JSONDecoder().raw_decode(result)[0], "log": log}


def main(path: str, *settings: str) -> None:
    import importlib

    generator = importlib.import_module("pythia8").Pythia("", False)
    for line in ("Beams:frameType = 4", f"Beams:LHEF = {path}", "Print:quiet = on", *settings):
        if not generator.readString(line):
            sys.exit(f"Pythia does not know '{line}'")
    if not generator.init():
        sys.exit("Pythia did not start")
    header = Path(path).read_text().partition("<init>")[0]
    names = re.findall(r"<weight\s[^>]*?\bid=['\"](.*?)['\"]", header)
    events, weights, failures = [], [], 0
    while failures < 10:
        if generator.next():
            events.append([{"id": p.id(), "status": p.status(), "daughters": p.daughterList(),
                            "p": [p.e(), p.px(), p.py(), p.pz()], "tau": p.tau(),
                            "vertex": [p.tProd(), p.xProd(), p.yProd(), p.zProd()]}
                           for p in generator.event])
            info = generator.infoPython()
            weights.append({"": info.weight(),
                            **{name: info.getWeightsDetailedValue(name) for name in names}})
        elif generator.infoPython().atEndOfFile():
            break
        else:
            failures += 1
    sigma = generator.infoPython().sigmaGen() * 1e9
    result = {"cross_section": sigma, "events": events, "weights": weights}
    print(MARK + json.dumps(result), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
