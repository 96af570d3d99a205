#!/usr/bin/env python3
"""Measures the daemon as a service, each part on a daemon of its own. Run it on an idle machine.

  soak     64 clients run five rounds of 2,000 mixed jobs, and each must equal its solo run
  limits   input past each limit must be refused within 10 s under a 1 GiB memory cap
  stream   memory and time for 100,000 to 10,000,000 events
  latency  one event at a time through an open job
  scaling  one job on two threads against two jobs on one thread each
"""

import argparse
import gzip
import hashlib
import itertools
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
import harness  # noqa: E402
import wire  # noqa: E402
from wire import frame, job, tops  # noqa: E402

MIB = 1 << 20
DILEPTON: wire.Frame = {"decays": list(harness.DILEPTON), "set": [], "seed": 1}
DECAY_FLAGS = [word for line in harness.DILEPTON for word in ("-d", line)]


def mixed_jobs() -> list[bytes]:
    zz = harness.repeated(harness.ZZ, 600).encode()
    kinds: list[tuple[bytes, wire.Frame]] = [
        (tops(1), DILEPTON), (tops(50), {}), (tops(2000), {**DILEPTON, "gzip": True}),
        (tops(500), {"decays": ["t > w+ b, w+ > j j"], "set": ["spinmode=PA"]}),
        (zz, {"decays": ["z > e+ e-", "z > mu+ mu-"], "set": []}),
        (tops(300), {"command": "me2", "decays": []}),
        (tops(800)[:-300], {}), (tops(10), {"decays": ["t > w- b"]})]
    return [job(text, size, **{**options, "seed": seed}) for text, options in kinds
            for seed, size in enumerate((1000, 30000, 1 << 18), 1)]


def outcome(daemon: harness.Daemon, frames: bytes) -> str:
    """The digest of the output, or the error's message."""
    with wire.Client(daemon.connect()) as client:
        reply = client.run(frames)
    return str(reply.last.get("message") or hashlib.sha256(reply.output).hexdigest())


def soak() -> bool:
    jobs, alone = mixed_jobs(), []
    for frames in jobs:
        with harness.Daemon(threads=1) as daemon:
            alone.append(outcome(daemon, frames))
    draw, wrong, memory = random.Random(1), 0, []
    with harness.Daemon() as daemon, ThreadPoolExecutor(64) as clients:
        for _ in range(5):
            chosen = draw.choices(range(len(jobs)), k=2000)
            wrong += sum(clients.map(lambda n: outcome(daemon, jobs[n]) != alone[n], chosen))
            time.sleep(0.5)
            with wire.Client(daemon.connect()) as client:
                status = client.status()
            memory.append(status["memory_bytes"] / 1e6)
        peak = wire.peak_memory(daemon.process.pid) / 1e6
    print(f"{status['jobs_done']} jobs done and {status['jobs_failed']} refused; "
          f"{wrong} differ from their solo run\n"
          f"MB after each round: {' '.join(f'{each:.1f}' for each in memory)}; peak {peak:.0f}")
    return bool(not wrong and memory[-1] < 1.2 * memory[1])


def cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))


def bomb(start: bytes, filler: bytes) -> bytes:
    """Gzip members that inflate to `start` and 8 GiB of filler."""
    return gzip.compress(start) + gzip.compress(filler * (8 * MIB // len(filler))) * 1024


def oversized_inputs() -> Iterator[tuple[str, bytes, list[str]]]:
    header, events = wire.top_parts()
    opening, first, particle, *_ = events[0].splitlines(True)
    large = opening + b"200000 " + first.split(None, 1)[1] + particle * 200000 + b"</event>\n"
    yield "line (gzip bomb)", bomb(header, b"0"), DECAY_FLAGS
    yield "banner (gzip bomb)", bomb(b"<LesHouchesEvents>\n<header>\n", b"# x\n"), DECAY_FLAGS
    yield "event (gzip bomb)", bomb(header + opening + first, b"# x\n"), DECAY_FLAGS
    yield "between events (gzip bomb)", bomb(header + events[0], b"\n"), DECAY_FLAGS
    yield "trailer (gzip bomb)", bomb(tops(1), b"# x\n"), DECAY_FLAGS
    yield "particles", header + large + wire.CLOSING, DECAY_FLAGS
    yield "nesting", tops(1), ["-d", "t > t g" + ", (t > t g" * 5000 + ")" * 5000]
    yield "legs of a decay", tops(1), ["-d", "t > w+ b" + " g" * 40]
    yield "legs of a process", tops(1), [*DECAY_FLAGS, "--process", "p p > t t~" + " j" * 40]


def oversized_frames() -> Iterator[tuple[str, Iterable[bytes]]]:
    yield "frame line", itertools.repeat(b" " * MIB)
    yield "frame payload", [frame("chunk", bytes=1 << 40)]
    yield "number of files", itertools.repeat(frame("file", b"x", role="named", name="f"))
    yield "size of files", itertools.repeat(frame("file", bytes(64 * MIB), role="named", name="f"))
    yield "card", [frame("file", b"decay t > w+ b\n" * (4 * MIB), role="card", name="card"),
                   job(tops(1), decays=[])]


def limits() -> bool:
    passed = []

    def report(name: str, start: float, code: object, message: str) -> None:
        seconds = time.monotonic() - start
        passed.append(code == 2 and seconds < 10)
        print(f"{name:28}{seconds:5.2f} s  exit {code}  {message.strip()[-100:]}")

    with harness.Daemon(preexec_fn=cap_memory) as daemon:
        for name, content, flags in oversized_inputs():
            (daemon.folder / "in").write_bytes(content)
            start = time.monotonic()
            done = subprocess.run(
                [harness.BIN / "respin", "decay", "in", "-o", "out.lhe", *flags, "--socket",
                 daemon.socket], cwd=daemon.folder, preexec_fn=cap_memory, capture_output=True,
                text=True, timeout=100, check=False)
            report(name, start, done.returncode, done.stderr)
        for name, parts in oversized_frames():
            with wire.Client(daemon.connect()) as client:
                start = time.monotonic()
                client.send_aside(parts)
                last = client.reply().last
                report(name, start, last.get("code"), last.get("message", ""))
        with wire.Client(daemon.connect()) as client:
            passed.append(client.run(job(tops(1))).last["type"] == "summary")
        print(f"the daemon's peak: {wire.peak_memory(daemon.process.pid) / 1e6:.0f} MB")
    return all(passed)


def long_job(count: int) -> Iterator[bytes]:
    header, events = wire.top_parts()
    yield frame("open", gzip=True, **DILEPTON) + frame("chunk", header)
    yield from itertools.repeat(frame("chunk", b"".join(events[:200])), count // 200)
    yield frame("chunk", wire.CLOSING) + frame("end")


def stream() -> bool:
    peaks, costs = [], []
    for count in (100_000, 1_000_000, 10_000_000):
        with harness.Daemon() as daemon, wire.Client(daemon.connect()) as client:
            start = time.monotonic()
            client.send_aside(long_job(count))
            for received in client.frames_until("summary"):
                done = received.get("events")
            seconds = time.monotonic() - start
            peaks.append(wire.peak_memory(daemon.process.pid) / 1e6)
            costs.append(1e6 * client.status()["cpu_seconds"] / count)
        print(f"{done:>10} events {seconds:7.1f} s, {costs[-1]:.2f} us of CPU each, "
              f"peak {peaks[-1]:.1f} MB")
        if done != count:
            return False
    return bool(peaks[-1] < min(100, 1.25 * peaks[0]) and costs[-1] < 1.25 * costs[0])


def latency() -> bool:
    header, events = wire.top_parts()
    times = []
    with harness.Daemon() as daemon, wire.Client(daemon.connect()) as client:
        client.run(job(tops(2000), **DILEPTON))
        client.send(frame("open", **DILEPTON) + frame("chunk", header))
        frames = itertools.cycle([frame("chunk", event) for event in events])
        for number, sent in enumerate(itertools.islice(frames, 5000), 1):
            start = time.perf_counter()
            client.send(sent)
            while client.reply("chunk").last["events"] < number:
                pass
            times.append(1e3 * (time.perf_counter() - start))
    centiles = statistics.quantiles(times, n=100)
    print(f"ms an event: median {centiles[49]:.3f}, 90% {centiles[89]:.3f}, 99% {centiles[98]:.3f}")
    return centiles[49] < 1


def time_together(daemons: list[harness.Daemon], source: Path) -> float:
    """The wall time of one job on each daemon at once."""
    start = time.perf_counter()
    clients = [subprocess.Popen([harness.BIN / "respin", "decay", source, *DECAY_FLAGS, "-o",
                                 daemon.folder / "out.lhe.gz", "--socket", daemon.socket],
                                stderr=subprocess.DEVNULL) for daemon in daemons]
    if any([client.wait() for client in clients]):
        raise RuntimeError("a job failed")
    return time.perf_counter() - start


def scaling() -> bool:
    count = 200_000
    with (tempfile.TemporaryDirectory() as folder, harness.Daemon(threads=2) as both,
          harness.Daemon(threads=1) as first, harness.Daemon(threads=1) as second):
        source = Path(folder, "in.lhe.gz")
        source.write_bytes(gzip.compress(tops(count), 1))
        rounds = [(time_together([both], source), time_together([first, second], source))
                  for _ in range(6)]
    one, two = (statistics.median(times) for times in zip(*rounds[1:], strict=True))
    print(f"one job {count / one:.0f} events/s, two jobs {2 * count / two:.0f}: "
          f"{two / one / 2:.0%}")
    return two / one / 2 >= 0.9


def main() -> int:
    parts: dict[str, Callable[[], bool]] = {
        part.__name__: part for part in (soak, limits, stream, latency, scaling)}
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help="by default, all")
    chosen = parser.parse_args().parts or list(parts)
    if set(chosen) - set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    missed = []
    for name in chosen:
        print(f"== {name}", flush=True)
        if not parts[name]():
            missed.append(name)
    print(f"missed: {', '.join(missed)}" if missed else "all targets met")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
