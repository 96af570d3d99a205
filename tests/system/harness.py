"""What the system tests share: running the built programs, and making and reading event files.

    class TopDecays(harness.Case):
        def test_two_leptons(self):
            result = self.decay(harness.TT, *harness.DILEPTON, seed=3)
            self.assertEqual(len(result.events), 200)

Tests never reach the user's daemon: every command gets --socket or --private, and the default
socket is moved into the test's own folder.
"""

from __future__ import annotations

import atexit
import gzip
import itertools
import json
import math
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
import unittest
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("RESPIN_BIN", ROOT / "build" / "bin")).resolve()
DATA = ROOT / "tests" / "data"
SANITIZED = bool(os.environ.get("RESPIN_SANITIZE"))
TIME_LIMIT = 300

TT = DATA / "tt.lhe.gz"
ZZ = DATA / "zz.lhe.gz"
DILEPTON = ("t > w+ b, w+ > l+ vl", "t~ > w- b~, w- > l- vl~")
TOP_TO_BW = ("t > w+ b", "t~ > w- b~")


# Four-vectors


class Vec(NamedTuple):
    """A four-momentum, energy first."""

    e: float
    x: float
    y: float
    z: float

    @staticmethod
    def on_shell(mass: float, x: float, y: float, z: float) -> Vec:
        return Vec(math.sqrt(mass * mass + x * x + y * y + z * z), x, y, z)

    def __add__(self, other: Vec) -> Vec:  # type: ignore[override]
        return Vec(self.e + other.e, self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: Vec) -> Vec:
        return Vec(self.e - other.e, self.x - other.x, self.y - other.y, self.z - other.z)

    def dot(self, other: Vec) -> float:
        return self.e * other.e - dot3(self.space, other.space)

    @property
    def space(self) -> tuple[float, float, float]:
        return self.x, self.y, self.z

    @property
    def mass(self) -> float:
        return math.sqrt(max(self.dot(self), 0.0))

    @property
    def pt(self) -> float:
        return math.hypot(self.x, self.y)

    @property
    def phi(self) -> float:
        return math.atan2(self.y, self.x)

    @property
    def direction(self) -> tuple[float, float, float]:
        return unit(self.space)

    def cos(self, other: Vec) -> float:
        """The cosine of the angle between the spatial parts."""
        return dot3(self.direction, other.direction)

    def in_rest_frame_of(self, frame: Vec) -> Vec:
        mass = frame.mass
        energy = self.dot(frame) / mass
        shift = (self.e + energy) / (frame.e + mass)
        return Vec(energy, self.x - shift * frame.x, self.y - shift * frame.y,
                   self.z - shift * frame.z)

    def from_rest_frame_of(self, frame: Vec) -> Vec:
        return self.in_rest_frame_of(Vec(frame.e, -frame.x, -frame.y, -frame.z))


def total(momenta: Iterable[Vec]) -> Vec:
    return sum(momenta, Vec(0.0, 0.0, 0.0, 0.0))


def dot3(a: Sequence[float], b: Sequence[float]) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Sequence[float], b: Sequence[float]) -> tuple[float, float, float]:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def unit(a: Sequence[float]) -> tuple[float, float, float]:
    length = math.sqrt(dot3(a, a))
    return a[0] / length, a[1] / length, a[2] / length


def two_body(energy: float, m1: float, m2: float, cos: float, phi: float = 0.0) -> tuple[Vec, Vec]:
    """Two momenta of total (energy, 0, 0, 0); the first points along (cos, phi)."""
    p = math.sqrt((energy**2 - (m1 + m2) ** 2) * (energy**2 - (m1 - m2) ** 2)) / (2 * energy)
    pt = p * math.sqrt(1 - cos * cos)
    x, y, z = pt * math.cos(phi), pt * math.sin(phi), p * cos
    return Vec.on_shell(m1, x, y, z), Vec.on_shell(m2, -x, -y, -z)


def mean_and_error(values: Iterable[float]) -> tuple[float, float]:
    sample = list(values)
    mean = math.fsum(sample) / len(sample)
    variance = math.fsum((value - mean) ** 2 for value in sample) / (len(sample) - 1)
    return mean, math.sqrt(variance / len(sample))


def weighted_mean_and_error(values: Sequence[float],
                            weights: Sequence[float]) -> tuple[float, float]:
    norm = math.fsum(weights)
    mean = math.fsum(value * weight for value, weight in zip(values, weights)) / norm
    return mean, math.hypot(*(w * (value - mean) for value, w in zip(values, weights))) / norm


def pull(first: tuple[float, float], second: tuple[float, float]) -> float:
    """The distance of two independent (mean, error) pairs, in standard deviations."""
    return abs(first[0] - second[0]) / math.hypot(first[1], second[1])


# Events


@dataclass
class Particle:
    pdg: int
    status: int
    p: Vec
    mass: float = 0.0
    mothers: tuple[int, int] = (0, 0)  # line numbers, from 1
    colour: tuple[int, int] = (0, 0)
    lifetime: float = 0.0
    helicity: float = 9.0

    @staticmethod
    def parse(line: str) -> Particle:
        words = line.split()
        pdg, status, mother1, mother2, colour, anticolour = map(int, words[:6])
        x, y, z, e, mass, lifetime, helicity = map(float, words[6:13])
        return Particle(pdg, status, Vec(e, x, y, z), mass, (mother1, mother2),
                        (colour, anticolour), lifetime, helicity)

    def __str__(self) -> str:
        whole = (self.pdg, self.status, *self.mothers, *self.colour)
        real = (*self.p.space, self.p.e, self.mass)
        return " ".join([*map(str, whole), *(f"{value:.16e}" for value in real),
                         f"{self.lifetime:g}", f"{self.helicity:g}"])


@dataclass
class Event:
    particles: list[Particle]
    weight: float = 1.0
    process: int = 1
    scale: float = 100.0
    alpha_qed: float = 7.546771e-3
    alpha_s: float = 0.118
    attributes: str = ""  # of the <event> tag, with their leading space
    extra: str = ""  # the lines between the particles and </event>

    @staticmethod
    def parse(attributes: str, body: str) -> Event:
        first, rest = body.lstrip().split("\n", 1)
        count, process, *numbers = first.split()
        *lines, extra = rest.split("\n", int(count))
        weight, scale, alpha_qed, alpha_s = map(float, numbers)
        return Event([Particle.parse(line) for line in lines], weight, int(process), scale,
                     alpha_qed, alpha_s, attributes, extra)

    def __str__(self) -> str:
        first = (f"{len(self.particles)} {self.process} {self.weight:.10e} {self.scale:.8e} "
                 f"{self.alpha_qed:.8e} {self.alpha_s:.8e}")
        lines = [f"<event{self.attributes}>", first, *map(str, self.particles)]
        return "\n".join(lines) + f"\n{self.extra}</event>\n"

    @property
    def incoming(self) -> list[Particle]:
        return [particle for particle in self.particles if particle.status == -1]

    @property
    def final(self) -> list[Particle]:
        return [particle for particle in self.particles if particle.status == 1]

    @property
    def weights(self) -> dict[str, float]:
        """The <rwgt> entries by id."""
        found = re.findall(r"<wgt\s+id=['\"](.*?)['\"][^>]*>(.*?)</wgt>", self.extra, re.S)
        return {name: float(value) for name, value in found}

    def find(self, *pdgs: int) -> list[Particle]:
        """The outgoing and intermediate particles with any of these codes."""
        return [each for each in self.particles if each.pdg in pdgs and each.status != -1]

    def one(self, *pdgs: int) -> Particle:
        (only,) = self.find(*pdgs)
        return only

    def children(self, parent: Particle) -> list[Particle]:
        line = next(n for n, each in enumerate(self.particles, 1) if each is parent)
        return [each for each in self.particles if each.mothers[0] == line]


def scattering(incoming: Sequence[int], outgoing: Sequence[tuple[int, float]], energy: float,
               cos: float = 0.3, phi: float = 0.7,
               colours: Sequence[tuple[int, int]] = ((0, 0),) * 4, **fields: Any) -> Event:
    """A 2 > 2 event in its rest frame; `outgoing` holds (code, mass) pairs."""
    beams = two_body(energy, 0.0, 0.0, 1.0)
    products = two_body(energy, outgoing[0][1], outgoing[1][1], cos, phi)
    particles = [Particle(incoming[i], -1, beams[i], colour=colours[i]) for i in (0, 1)]
    particles += [Particle(outgoing[i][0], 1, products[i], outgoing[i][1], (1, 2), colours[2 + i])
                  for i in (0, 1)]
    return Event(particles, **fields)


def collision(incoming: Sequence[int], outgoing: Sequence[tuple[int, float]],
              momenta: Sequence[Vec]) -> Event:
    """An event without colours, in the rest frame of these final momenta."""
    whole = total(momenta)
    beams = two_body(whole.mass, 0.0, 0.0, 1.0)
    return Event([Particle(pdg, -1, p) for pdg, p in zip(incoming, beams)]
                 + [Particle(pdg, 1, p.in_rest_frame_of(whole), mass, (1, 2))
                    for (pdg, mass), p in zip(outgoing, momenta)])


def three_body(first: tuple[int, float], second: tuple[int, float], pair_mass: float,
               third: tuple[int, float], energy: float, incoming: Sequence[int] = (2, -2)) -> Event:
    """Each particle is a (code, mass); the first two together have the mass `pair_mass`."""
    both, last = two_body(energy, pair_mass, third[1], 0.3, 0.7)
    inner = two_body(pair_mass, first[1], second[1], -0.2, 2.0)
    return collision(incoming, (first, second, third),
                     [*(p.from_rest_frame_of(both) for p in inner), last])


# Files

EVENT = re.compile(r"<event(\s[^>]*)?>(.*?)</event>\n?", re.S)
CLOSING = "</LesHouchesEvents>\n"


def read_text(path: Path | str) -> str:
    """The text of a plain or gzipped file."""
    data = Path(path).read_bytes()
    return (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode(errors="replace")


@dataclass
class Lhe:
    """The text of an event file, parsed on demand. From Case.decay it also describes the run."""

    text: str = field(repr=False)
    path: Path | None = None
    summary: dict[str, Any] = field(default_factory=dict, repr=False)
    stderr: str = field(default="", repr=False)

    @staticmethod
    def read(path: Path | str) -> Lhe:
        return Lhe(read_text(path), Path(path))

    @cached_property
    def header(self) -> str:
        """Everything up to the end of the </init> line."""
        return self.text[: self.text.index("\n", self.text.index("</init>")) + 1]

    @cached_property
    def event_texts(self) -> list[str]:
        return [found[0] for found in EVENT.finditer(self.text, len(self.header))]

    @cached_property
    def events(self) -> list[Event]:
        return [Event.parse(*found) for found in EVENT.findall(self.text, len(self.header))]

    def masses(self, pdg: int) -> list[float]:
        """Of the decayed particles with this code. Quicker than parsing whole events."""
        lines = re.findall(rf"^ *{pdg} +2 .*", self.text[len(self.header):], re.M)
        return [float(line.split()[10]) for line in lines]

    @cached_property
    def init(self) -> list[list[float]]:
        """The beam line, then XSECUP XERRUP XMAXUP LPRUP for each process."""
        beams, *rest = self.block("init").strip().splitlines()
        lines = [beams, *rest[: int(beams.split()[9])]]
        return [[float(word) for word in line.split()] for line in lines]

    @property
    def cross_section(self) -> float:
        return sum(process[0] for process in self.init[1:])

    def block(self, tag: str) -> str:
        """What stands between <tag> and </tag> in the header."""
        found = re.search(rf"<{tag}(?:\s[^>]*)?>(.*?)</{tag}>", self.header, re.S)
        if not found:
            raise AssertionError(f"the header has no <{tag}>")
        return found[1]


@cache
def sm_slha() -> str:
    """The Standard Model parameters of the shipped samples."""
    return Lhe.read(TT).block("slha").lstrip("\n")


def banner(process: str | None = "p p > t t~", *, model: str = "sm", slha: str | None = None,
           run_card: Mapping[str, object] | None = None, blocks: str = "", proc_lines: str = "",
           cross_section: float = 1.0, beams: tuple[int, int] = (2212, 2212),
           beam_energy: float = 6500.0, strategy: int = -4) -> str:
    """A header up to </init>. Without a process it holds no MadGraph blocks."""
    text = '<LesHouchesEvents version="3.0">\n<header>\n'
    if process is not None:
        text += (f"<MG5ProcCard>\nimport model {model}\n{proc_lines}generate {process}\n"
                 f"</MG5ProcCard>\n<slha>\n{sm_slha() if slha is None else slha}</slha>\n")
    if run_card:
        lines = "".join(f" {value} = {key}\n" for key, value in run_card.items())
        text += f"<MGRunCard>\n{lines}</MGRunCard>\n"
    return (f"{text}{blocks}</header>\n<init>\n"
            f"{beams[0]} {beams[1]} {beam_energy:e} {beam_energy:e} 0 0 0 0 {strategy} 1\n"
            f"{cross_section:e} {cross_section / 100:e} {cross_section:e} 1\n</init>\n")


def lhe_text(header: str, events: Iterable[Event | str]) -> str:
    return header + "".join(map(str, events)) + CLOSING


def repeated(sample: Path, count: int) -> str:
    """The sample's header and `count` events, going round its own as often as it takes."""
    source = Lhe.read(sample)
    header = re.sub(r"(Number of Events\s*:\s*)\d+", rf"\g<1>{count}", source.header)
    return lhe_text(header, itertools.islice(itertools.cycle(source.event_texts), count))


# Programs


def environment(folder: Path, extra: Mapping[str, object] | None = None) -> dict[str, str]:
    """Free of the user's Respin settings, with the default socket and temporary files in folder."""
    kept = {key: value for key, value in os.environ.items()
            if not key.startswith("RESPIN_") and key != "NOTIFY_SOCKET"}
    ours = {"RESPIN_SOCKET": folder / "default.socket", "XDG_RUNTIME_DIR": folder, "TMPDIR": folder}
    return kept | {key: str(value) for key, value in {**ours, **(extra or {})}.items()}


class Daemon:
    """respind on a socket of its own. Use it in a `with`, or call stop()."""

    def __init__(self, *arguments: object, threads: int = 2,
                 env: Mapping[str, object] | None = None, **popen: Any) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="respind-"))
        self.socket = self.folder / "socket"
        command = [BIN / "respind", "--socket", self.socket, "--threads", threads, *arguments]
        with open(self.folder / "log", "wb") as log:
            self.process = subprocess.Popen(
                list(map(str, command)), stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                env=environment(self.folder, env), **popen)
        deadline = time.monotonic() + 30
        while not self.answers():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.kill()
                raise AssertionError(f"respind did not start: {self.stop(check=False)}")
            time.sleep(0.005)

    def connect(self) -> socket.socket:
        connection = socket.socket(socket.AF_UNIX)
        connection.settimeout(TIME_LIMIT)
        try:
            connection.connect(str(self.socket))
        except OSError:
            connection.close()
            raise
        return connection

    def answers(self) -> bool:
        try:
            self.connect().close()
        except OSError:
            return False
        return True

    @property
    def log(self) -> str:
        return read_text(self.folder / "log")

    def stop(self, check: bool = True) -> str:
        """Returns the log. A daemon that was still running must exit cleanly, leaks included."""
        if not self.folder.exists():
            return ""
        running = self.process.poll() is None
        self.process.terminate()
        try:
            self.process.wait(60)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        log = self.log
        shutil.rmtree(self.folder)
        if check and running and self.process.returncode:
            raise AssertionError(f"respind exited with {self.process.returncode}:\n{log}")
        return log

    def __enter__(self) -> Daemon:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


@dataclass
class Run:
    """A finished command."""

    returncode: int
    output: bytes = field(repr=False)
    stderr: str

    @property
    def stdout(self) -> str:
        return self.output.decode(errors="replace")


class Case(unittest.TestCase):
    """Each test works in a fresh folder, self.tmp. The tests of a class share one daemon, started
    when first needed, so what one test warms the next finds warm."""

    daemon_arguments: Sequence[object] = ()
    _daemon: Daemon | None = None

    @cached_property
    def tmp(self) -> Path:
        folder = Path(tempfile.mkdtemp(prefix="respin-test-"))
        self.addCleanup(shutil.rmtree, folder)
        return folder

    @property
    def daemon(self) -> Daemon:
        owner = type(self)
        if owner.__dict__.get("_daemon") is None or owner._daemon is None:
            owner._daemon = Daemon(*owner.daemon_arguments)
            owner.addClassCleanup(owner._daemon.stop)
            atexit.register(owner._daemon.stop, check=False)
        if owner._daemon.process.poll() is not None:
            log, owner._daemon = owner._daemon.stop(), None
            self.fail(f"respind died:\n{log}")
        return owner._daemon

    def write(self, name: str, content: str | bytes) -> Path:
        """A file in self.tmp. Text is gzipped if the name ends in .gz; bytes stay as they are."""
        path = self.tmp / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            content = content.encode()
            content = gzip.compress(content, 1) if name.endswith(".gz") else content
        path.write_bytes(content)
        return path

    def write_lhe(self, header: str, events: Iterable[Event | str], name: str = "in.lhe") -> Path:
        return self.write(name, lhe_text(header, events))

    def repeat(self, sample: Path, count: int, name: str = "in.lhe") -> Path:
        return self.write(name, repeated(sample, count))

    def command(self, *arguments: object, connect: bool = True) -> list[str]:
        """The command line, aimed at the class's daemon unless it names another or needs none."""
        words = list(map(str, arguments))
        aimed = {"--socket", "--private", "--tcp", "--help", "--version"}.intersection(words)
        if connect and words and not aimed and words[0] not in ("merge", "keygen", "help"):
            words += ["--socket", str(self.daemon.socket)]
        return [str(BIN / "respin"), *words]

    def respin(self, *arguments: object, status: int | None = 0, stdin: str | bytes = b"",
               env: Mapping[str, object] | None = None, connect: bool = True, **popen: Any) -> Run:
        """Runs the client in self.tmp and checks its exit status, unless `status` is None."""
        done = subprocess.run(
            self.command(*arguments, connect=connect), env=environment(self.tmp, env),
            input=stdin.encode() if isinstance(stdin, str) else stdin, timeout=TIME_LIMIT,
            check=False,
            **{"cwd": self.tmp, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **popen})
        run = Run(done.returncode, done.stdout or b"",
                  (done.stderr or b"").decode(errors="replace"))
        self.assertNotRegex(run.stderr, r"Sanitizer|runtime error:")
        if status is not None:
            self.assertEqual(run.returncode, status, run.stderr)
        return run

    def start(self, *arguments: object, env: Mapping[str, object] | None = None,
              **popen: Any) -> subprocess.Popen[bytes]:
        """Starts the client and leaves it running; it is killed when the test ends."""
        process = subprocess.Popen(self.command(*arguments), env=environment(self.tmp, env),
                                   **{"cwd": self.tmp, "stdin": subprocess.DEVNULL, **popen})
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def decay(self, source: Path | str, *lines: str, card: str | None = None, seed: int | None = 1,
              settings: Mapping[str, object] | None = None, args: Sequence[object] = (),
              env: Mapping[str, object] | None = None, output: str = "out.lhe") -> Lhe:
        """Decays a file by decay lines or a card's text; `settings` go to --set."""
        words: list[object] = ["decay", source, "-o", output, "--summary", "summary.json", *args]
        words += [word for line in lines for word in ("-d", line)]
        words += [word for item in (settings or {}).items()
                  for word in ("--set", f"{item[0]}={item[1]}")]
        if card is not None:
            words += ["-c", self.write("card.dat", card)]
        if seed is not None:
            words += ["--seed", seed]
        run = self.respin(*words, env=env)
        summary = json.loads((self.tmp / "summary.json").read_text())
        return Lhe(read_text(self.tmp / output), self.tmp / output, summary, run.stderr)

    def me2(self, source: Path | str, *arguments: object, **keywords: Any) -> list[float]:
        return list(map(float, self.respin("me2", source, *arguments, **keywords).stdout.split()))

    def refused(self, *arguments: object, saying: str | Sequence[str] = (), status: int = 2,
                **keywords: Any) -> str:
        """The command fails, leaves no new file, and its message matches each pattern."""
        before = set(self.tmp.iterdir())
        message = self.respin(*arguments, status=status, **keywords).stderr
        for pattern in [saying] if isinstance(saying, str) else saying:
            self.assertRegex(message, pattern)
        self.assertEqual(set(self.tmp.iterdir()), before, "a failed job left files behind")
        return message

    def assert_close(self, got: float, want: float, relative: float = 1e-9,
                     absolute: float = 0.0) -> None:
        self.assertLessEqual(abs(got - want), max(relative * abs(want), absolute),
                             f"{got!r} is not {want!r}")

    def assert_mean(self, values: Iterable[float], want: float, sigmas: float = 4.0) -> None:
        mean, error = mean_and_error(values)
        self.assertLessEqual(abs(mean - want), sigmas * error,
                             f"{mean:.5g} +- {error:.2g} is not {want:.5g}")

    def assert_mean_differs(self, values: Iterable[float], wrong: float) -> None:
        """A control: the sample is large enough for assert_mean to have refused this value."""
        mean, error = mean_and_error(values)
        self.assertGreater(abs(mean - wrong), 4 * error,
                           f"{mean:.5g} +- {error:.2g} could be {wrong:.5g}")

    def assert_same_text(self, got: str, want: str) -> None:
        """As assertEqual, but quick on long texts: it shows the first line that differs."""
        if got != want:
            pairs = itertools.zip_longest(got.splitlines(True), want.splitlines(True))
            for number, (ours, theirs) in enumerate(pairs, 1):
                self.assertEqual(ours, theirs, f"line {number}")

    def assert_conserves_momentum(self, event: Event, tolerance: float = 1e-8) -> None:
        """Overall and at every decay, relative to the energy that comes in."""
        initial = total(each.p for each in event.incoming)
        balances = [(initial, event.final)]
        balances += [(each.p, event.children(each)) for each in event.particles if each.status == 2]
        for before, after in balances:
            excess = before - total(each.p for each in after)
            self.assertLess(max(map(abs, excess)), tolerance * initial.e, event)
