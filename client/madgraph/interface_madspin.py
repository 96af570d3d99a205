"""Respin, behind the interface that MadGraph's `decay_events` expects of MadSpin.

`respin madgraph --install` wrote this file, and `respin madgraph --remove` restores MadSpin's.
MadGraph may run it with Python 3.7.
"""

from __future__ import annotations

import gzip
import importlib
import json
import logging
import os
import random
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
PROGRAMS = HERE / "respin_programs"
LARGEST_SEED = 30081 * 30081  # MadSpin's

logger = logging.getLogger("madgraph.respin")


class RespinError(Exception):
    """Respin is missing, or could not decay the events."""


def find_respin() -> str:
    """The program that made the installation or, on a machine that lacks it, its copy."""
    try:
        origin = os.fsdecode((PROGRAMS / "origin").read_bytes()).rstrip("\n")
    except OSError:
        origin = ""
    for name in (origin, str(PROGRAMS / "respin"), "respin"):
        found = name and shutil.which(name)
        if found:
            return found
    raise RespinError(f"respin is neither in {PROGRAMS} nor in PATH: "
                      f"run `respin madgraph --install {HERE.parent}` again")


def environment() -> dict[str, str]:
    """With the folders in which MadGraph finds models first, since it made the events."""
    folders = [str(HERE.parent / "models"), os.environ.get("PYTHONPATH"),
               os.environ.get("RESPIN_MODEL_PATH")]
    return {**os.environ, "RESPIN_MODEL_PATH": os.pathsep.join(filter(None, folders))}


def read_card(path: str) -> tuple[dict[str, str], str]:
    """The options in force at the card's first launch, and that launch's name."""
    # The commands are ASCII, which this finds in UTF-8, UTF-16 and UTF-32 alike.
    text = Path(path).read_bytes().replace(b"\0", b"").decode("ascii", "ignore")
    text = re.sub(r"\r\n?", "\n", text)
    text = re.sub(r"\\[ \t]*\n", " ", re.sub(r"#.*", "", text))
    options = {}
    for command in re.split(r"[;\n]", text):
        option = re.match(r"\s*set\s+(\w+)[\s=]+(.*\S)", command, re.I)
        if option:
            options[option[1].lower()] = option[2]
        elif command.lower().split()[:1] == ["launch"]:
            name = re.search(r"\s(?:-n|--name)[\s=]*(\S+)", command)
            return options, name[1].strip("'\"") if name else ""
    return options, ""


def compress(path: Path) -> None:
    """MadSpin leaves its input gzipped, and scripts count on that."""
    partial = path.with_name(f".{path.name}.part")
    try:
        with path.open("rb") as plain, gzip.open(partial, "wb", compresslevel=1) as packed:
            shutil.copyfileobj(plain, packed)
        partial.replace(f"{path}.gz")
    finally:
        if partial.exists():
            partial.unlink()
    path.unlink()


class MadGraphSettings:
    """Stands for the MadGraph prompt within MadSpin, to which a run hands its options."""

    def __init__(self) -> None:
        self.options: dict[str, Any] = {}

    def exec_cmd(self, line: str, **_: Any) -> None:
        """A run repeats its options as `set` lines, for compilers and tools that Respin lacks."""


class MadSpinInterface:
    """One decay of one event file. MadGraph reads the results from the attributes."""

    def __init__(self, events_path: str) -> None:
        self.events = Path(events_path)
        self.mg5cmd = MadGraphSettings()
        self.mother: Any = None  # the run
        self.me_run_name = ""
        self.banner: Any = None
        self.cross = self.error = 0.0
        self.efficiency = 1.0
        self.err_branching_ratio = 0.0  # `error` is that of the output's <init>, which is whole

    def import_command_file(self, card: str) -> None:
        options, self.me_run_name = read_card(card)
        name = self.events.name.replace(".lhe", "_decayed.lhe")
        output = self.events.with_name(name if name.endswith(".gz") else f"{name}.gz")
        try:
            summary = self.run(["decay", str(self.events), "-c", card, "-o", str(output),
                                *self.default_flags(options)])
        except (RespinError, OSError) as error:
            # MadGraph prints an error of this class, and makes a bug report of any other.
            raise getattr(self.mother, "InvalidCmd", RespinError)(str(error)) from None
        if self.events.suffix != ".gz":
            compress(self.events)
        with gzip.open(output, "rt", encoding="utf-8", errors="replace") as text:
            self.banner = importlib.import_module("madgraph.various.banner").Banner(text)
        self.cross, self.error = self.banner.get_cross(witherror=True)
        if type(self.mother).__name__ == "GridPackCmd":
            logger.warning("run.sh takes its events.lhe.gz from before the decay. "
                           "The decayed events stay in the gridpack's Events folder.")
        read, written = summary["events"]["read"], summary["events"]["written"]
        if written != read:
            self.efficiency = (written + 1e-6) / read  # MadGraph rounds read * efficiency down

    def default_flags(self, card_options: dict[str, str]) -> list[str]:
        """What the run decides where the card is silent."""
        flags = []
        if re.fullmatch(r"[0.]+", card_options.get("seed", "0")):
            flags += ["--seed", str(random.randint(1, LARGEST_SEED))]  # the run seeded `random`
        # A gridpack has the attribute, and runs on one core whatever its options say.
        modes = (self.mg5cmd.options.get("run_mode"), getattr(self.mother, "run_mode", None))
        cores = 1 if 0 in modes else self.mg5cmd.options.get("nb_core")
        if cores and "nb_core" not in card_options:
            flags += ["--set", f"nb_core={cores}"]
        return flags

    def run(self, arguments: list[str]) -> Any:
        """Passes Respin's messages to MadGraph's log, and returns the summary."""
        command = [find_respin(), *arguments]
        logger.info("Decaying with Respin: %s", " ".join(map(shlex.quote, command)))
        said = []
        with tempfile.TemporaryDirectory(prefix="respin-") as folder:
            summary = Path(folder, "summary.json")
            with subprocess.Popen([*command, "--summary", str(summary)], env=environment(),
                                  stdin=subprocess.DEVNULL, stderr=subprocess.PIPE,
                                  encoding="utf-8", errors="replace") as process:
                for line in process.stderr or ():
                    said.append(line.rstrip())
                    is_warning = line.startswith("warning:")
                    logger.log(logging.WARNING if is_warning else logging.INFO, "%s", said[-1])
            if process.returncode:
                causes = [line for line in said if line.startswith("respin:")] or said[-1:]
                raise RespinError(" ".join([f"Respin ended with status {process.returncode}.",
                                            *causes]))
            return json.loads(summary.read_text(encoding="utf-8"))
