"""The speed of respin.read on undecayed top pairs, with the package installed from a wheel."""

import gzip
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent / "system"))
import harness  # noqa: E402
import python_package  # noqa: E402

EVENTS = 200_000
TARGET = 500_000  # events a second, from plain text


def best_rates(read):
    """Events a second of wall time and of CPU time, each the best of five runs."""
    walls, cpus = [], []
    for _ in range(5):
        wall, cpu = time.perf_counter(), time.process_time()
        assert read() == EVENTS
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    return EVENTS / min(walls), EVENTS / min(cpus)


def measure(folder):
    sys.path.insert(0, str(folder / "site"))
    import respin

    text = harness.repeated(harness.TT, EVENTS).encode()
    plain, packed = folder / "tt.lhe", folder / "tt.lhe.gz"
    plain.write_bytes(text)
    packed.write_bytes(gzip.compress(text, 1))
    print(f"respin.read: {EVENTS} top pairs of {len(text) // EVENTS} bytes; target {TARGET}/s")
    for name, read in [
            ("plain", lambda: len(respin.read(plain))),
            ("gzipped", lambda: len(respin.read(packed))),
            ("plain, in batches", lambda: sum(map(len, respin.read_batches(plain, 10_000))))]:
        wall, cpu = best_rates(read)
        print(f"  {name:18} {wall:9.0f} events/s {cpu:9.0f} events/CPU s")


if sys.argv[1:]:
    measure(Path(sys.argv[1]))
else:
    with tempfile.TemporaryDirectory() as name:
        python_package.install(Path(name))
        subprocess.run([python_package.interpreter(), "-B", __file__, name], check=True)
