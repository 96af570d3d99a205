#!/usr/bin/env python3
"""Times whole jobs, gzip to gzip, for the processes and modes of the MadSpin2 paper's benchmark.

Cold jobs start a private daemon; warm ones go to a daemon that has run the job once. Prints
Markdown tables. The shipped events are repeated to the size of each job.
"""

import argparse
import gzip
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
import harness  # noqa: E402

TOPS = harness.TOP_TO_BW
CHAINS = ("t > w+ b, w+ > e+ ve", "t~ > w- b~, w- > mu- vm~")
CASES = {
    "WH": ("bench/wh", 10000, ("h > b b~",)),
    "tt": ("tt", 10000, TOPS),
    "tt, chains": ("tt", 10000, CHAINS),
    "ZZ": ("zz", 10000, ("z > d d~",)),
    "ttZ": ("bench/ttz", 10000, (*TOPS, "z > e+ e-")),
    "ttZ, chains": ("bench/ttz", 10000, (*CHAINS, "z > e+ e-")),
    "tttt": ("bench/tttt", 10000, TOPS),
    "tttt, chains": ("bench/tttt", 10000, CHAINS),
    "WWWW": ("bench/wwww", 10000, ("w+ > e+ ve", "w- > mu- vm~")),
    "gg > ZZ": ("bench/ggzz", 2000, ("z > e+ e-", "z > mu+ mu-")),
}
MODES = {
    "onshell_v1": ("onshell_v1", "auto"),
    "onshell joint": ("onshell", "joint"),
    "onshell": ("onshell", "sequential"),
    "madspin_v1": ("madspin_v1", "auto"),
    "madspin joint": ("madspin", "joint"),
    "madspin": ("madspin", "sequential"),
    "PA joint": ("PA", "joint"),
    "PA": ("PA", "sequential"),
}
STAGES = ("parse", "match", "amplitudes", "unweighting", "print")


class Job:
    def __init__(self, folder, name):
        sample, self.events, self.lines = CASES[name]
        self.input, self.output = folder / "in.lhe.gz", folder / "out.lhe.gz"
        self.summary = folder / "summary.json"
        text = harness.repeated(harness.DATA / f"{sample}.lhe.gz", self.events)
        self.input.write_bytes(gzip.compress(text.encode(), 6))

    def command(self, *target, mode="madspin"):
        spinmode, scheme = MODES[mode]
        words = [harness.BIN / "respin", "decay", self.input, "-o", self.output,
                 "--seed", 1, "--set", f"spinmode={spinmode}", "--set", f"unweighting={scheme}"]
        words += [word for line in self.lines for word in ("-d", line)]
        return list(map(str, [*words, *target]))


def seconds(command):
    """The median wall time of up to seven runs; slow commands get fewer."""
    times = []
    while len(times) < 7 and sum(times) < 1:
        start = time.perf_counter()
        subprocess.run(command, stderr=subprocess.DEVNULL, check=True)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def warm(job, daemon, *extra, mode="madspin"):
    command = job.command("--socket", daemon.socket, *extra, mode=mode)
    subprocess.run(command, stderr=subprocess.DEVNULL, check=True)
    return seconds(command)


def stage_row(job, daemon):
    """Microseconds an event."""
    wall = warm(job, daemon, "--summary", job.summary)
    spent = json.loads(job.summary.read_text())["seconds"]
    spent["unweighting"] = spent["decay"] - spent["amplitudes"]
    floor = subprocess.run([harness.BIN.parent / "tests" / "bench_floor", job.input, job.output],
                           capture_output=True, check=True)
    inflate, deflate = map(float, floor.stdout.split())
    values = [inflate, *(spent[stage] for stage in STAGES), deflate, inflate + deflate, wall]
    return [f"{1e6 * value / job.events:.1f}" for value in values]


def print_table(title, columns, rows):
    print(f"\n{title}\n\n| process | {' | '.join(columns)} |\n|{' --- |' * (len(columns) + 1)}")
    for name, row in rows.items():
        print(f"| {name} | {' | '.join(row)} |")


def main():
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--full", action="store_true",
                         help="every mode cold and warm on one and two threads, not only madspin")
    everything = options.parse_args().full
    setups = ["cold, 1 thread", "cold, 2 threads", "warm, 1 thread", "warm, 2 threads"]
    times = {setup: {} for setup in setups}
    stages = {}
    with (tempfile.TemporaryDirectory() as scratch, harness.Daemon(threads=1) as one,
          harness.Daemon(threads=2) as two):
        for name in CASES:
            job = Job(Path(scratch), name)
            for mode in MODES:
                if name == "gg > ZZ" and mode.endswith(("v1", "joint")):
                    continue
                for setup, threads, daemon in zip(setups, (1, 2, 1, 2), (None, None, one, two)):
                    if everything or mode == "madspin" or daemon is two:
                        cold = job.command("--private", "--threads", threads, mode=mode)
                        spent = warm(job, daemon, mode=mode) if daemon else seconds(cold)
                        times[setup][name, mode] = f"{1000 * spent:.0f}"
            stages[name] = stage_row(job, one)

        print_table("Milliseconds a job, spinmode madspin", setups,
                    {name: [times[setup][name, "madspin"] for setup in setups] for name in CASES})
        for setup in setups if everything else setups[-1:]:
            print_table(f"Milliseconds a job, {setup}", list(MODES),
                        {name: [times[setup].get((name, mode), "-") for mode in MODES]
                         for name in CASES})
        print_table("Microseconds an event, spinmode madspin, warm, 1 thread",
                    ["inflate", *STAGES, "deflate", "floor", "wall"], stages)


if __name__ == "__main__":
    main()
