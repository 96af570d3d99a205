"""Limits and faults: each gives a clear error or a right result, and the next job works."""

import itertools
import os
import resource
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import harness
import wire
from wire import TOPS, frame, job, tops, wait_until

MIB = 1 << 20
DECAYS = [word for line in harness.TOP_TO_BW for word in ("-d", line)]


def endless_job():
    header, events = wire.top_parts()
    opening = frame("open", **TOPS) + frame("chunk", header)
    return itertools.chain([opening], itertools.repeat(frame("chunk", b"".join(events))))


class Limits(wire.Case):
    def test_frames_and_files(self):
        file = {"role": "named", "name": "big"}
        full = frame("file", bytes(43 * MIB), **file)
        cases = [([b" " * (MIB + 1)], "line passes the limit of 1 MiB"),
                 ([frame("chunk", bytes=64 * MIB + 1)], "limit of 64 MiB"),
                 ([frame("file", b"x", **file) * 1025], "limit of 1024 files"),
                 ([frame("file", role="card", name="n" * 4097)], "limit of 4096 bytes"),
                 ([full] * 3, "big: the job's files pass the limit of 128 MiB")]
        for parts, saying in cases:
            with self.subTest(saying), self.client() as client:
                client.send_aside(parts)
                self.assert_dismissed(client, saying, code=2)
        self.assert_serves()

    def test_request_memory_is_shared_and_returned(self):
        daemon = self.own_daemon(config="request_memory = 8M")
        file = frame("file", bytes(5 * MIB), role="named", name="big")
        first, second = self.client(daemon), self.client(daemon)
        first.send(file)
        first.status()
        second.send(file)
        self.assert_dismissed(second, "request_memory of 8 MiB")
        self.assert_serves(daemon)
        first.send(frame("cancel") + file)
        self.assertEqual(first.status()["state"], "serving")

    def test_clients(self):
        for key in ("max_clients", "max_clients_per_user"):
            daemon = self.own_daemon(config=f"{key} = 3")
            first = self.client(daemon)
            wait_until(lambda first=first: first.status()["clients"] == 1, "the probe has left")
            second, _ = self.client(daemon), self.client(daemon)
            self.assert_dismissed(self.client(daemon, greet=False), f"{key} of 3")
            second.close()
            wait_until(lambda first=first: first.status()["clients"] == 2, "one has left")
            self.assert_serves(daemon)

    def test_idle_time(self):
        daemon = self.own_daemon(config="idle_timeout = 700ms\njob_idle_timeout = 1s")
        silent, idle = self.client(daemon, greet=False), self.client(daemon)
        stalled = self.client(daemon)
        stalled.send(frame("open", **TOPS))
        self.assert_dismissed(silent, "no hello")
        self.assert_dismissed(idle, " idle_timeout")
        self.assert_dismissed(stalled, "job_idle_timeout")

    def test_a_client_that_stops_reading_holds_up_only_itself(self):
        daemon = self.own_daemon(threads=1)
        watcher, deaf = self.client(daemon), self.client(daemon)
        deaf.send_aside(endless_job())
        counts = [0]

        def has_stalled():
            time.sleep(0.1)
            counts.append(watcher.status()["events"])
            self.assertLess(counts[-1], 10000)  # some 12 MB of replies
            return counts[-1] > 500 and len(set(counts[-4:])) == 1

        wait_until(has_stalled, "the job has stalled")
        self.assert_serves(daemon)
        while self.expect(deaf, "chunk")["events"] <= counts[-1]:
            pass

    def test_a_small_job_passes_an_endless_one(self):
        daemon = self.own_daemon(threads=1)
        large = self.client(daemon)
        large.send_aside(endless_job())
        self.expect(large, "chunk")
        with ThreadPoolExecutor(1) as pool:
            small = pool.submit(self.assert_serves, daemon)
            while not small.done():
                self.expect(large, "chunk")
            small.result()


class Faults(wire.Case):
    def start_midway(self, *arguments):
        """The command-line client, in a job that waits for more of its standard input."""
        process = self.start("decay", "-", *DECAYS, "-o", "out.lhe", *arguments,
                             stdin=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0)
        process.stdin.write(tops(3000)[: -len(wire.CLOSING)])
        return process

    def test_client_killed(self):
        daemon = self.own_daemon()
        process = self.start_midway("--socket", daemon.socket)
        watcher = self.client(daemon)
        wait_until(lambda: watcher.status()["events"], "the job runs")
        process.kill()
        wait_until(lambda: watcher.status()["jobs_failed"] == 1, "the job is cut off")
        wait_until(lambda: watcher.status()["jobs"] == [], "it has stopped")
        self.assertFalse((self.tmp / "out.lhe").exists())
        self.assert_serves(daemon)

    def test_clients_that_hang_up_at_any_point(self):
        daemon = self.own_daemon()
        frames = job(tops(400), gzip=True)
        for size in range(0, len(frames) + 1, len(frames) // 24):
            with self.client(daemon) as client:
                client.send(frames[:size])
        self.assert_serves(daemon)

    def test_a_private_daemon_ends_with_its_client(self):
        process = self.start_midway("--private")
        (pid,) = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        self.assertEqual(Path(os.readlink(f"/proc/{pid}/exe")).name, "respind")
        process.kill()
        self.assertEqual(process.stderr.read(), b"")  # it is open until the daemon exits

    def test_daemon_killed(self):
        daemon = self.own_daemon()
        process = self.start_midway("--socket", daemon.socket)
        watcher = self.client(daemon)
        wait_until(lambda: watcher.status()["events"], "the job runs")
        daemon.process.kill()
        daemon.process.wait()
        _, message = process.communicate()
        self.assertEqual(process.returncode, 1)
        self.assertIn(b"daemon closed the connection", message)
        self.assertEqual(list(self.tmp.iterdir()), [])

        successor = subprocess.Popen([harness.BIN / "respind", "--socket", daemon.socket],
                                     stderr=subprocess.DEVNULL)
        self.addCleanup(successor.wait)
        self.addCleanup(successor.terminate)
        wait_until(daemon.answers, "the stale socket is replaced")
        self.assert_serves(daemon)

    def test_no_descriptors_left(self):
        daemon = self.own_daemon("--cache-dir", self.tmp / "cache")
        want = self.client().run(job(tops(5))).output
        pid = daemon.process.pid
        clients = [self.client(daemon)]
        limit = len(os.listdir(f"/proc/{pid}/fd")) + 3
        resource.prlimit(pid, resource.RLIMIT_NOFILE, (limit, limit))
        while clients[-1].greeting["type"] == "hello":
            self.assertLess(len(clients), 10)
            clients.append(self.client(daemon))
        self.assert_error(clients[-1].greeting, "no file descriptors left", fatal=True)
        self.refused("status", "--socket", daemon.socket, saying="descriptors", status=1)
        self.assertTrue(clients[0].run(job(tops(5))).output == want)
        for client in clients[1:]:
            client.close()
        wait_until(lambda: clients[0].status()["clients"] == 1, "the others have left")
        self.assert_serves(daemon)

    def test_damaged_or_full_disk_cache(self):
        cache = self.tmp / "cache"
        frames = job(tops(50), decays=list(harness.DILEPTON), set=[])

        def run(size_limit=None):
            with harness.Daemon("--cache-dir", cache) as daemon, self.client(daemon) as client:
                if size_limit:
                    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (size_limit,) * 2)
                return client.run(frames).output.decode()

        want = run(size_limit=16)
        self.assert_same_text(run(), want)
        damages = [lambda data: data[: len(data) // 2],
                   lambda data: data[:-9] + bytes([data[-9] ^ 64]) + data[-8:]]
        for damage in damages:
            entries = [path for path in cache.rglob("*") if path.is_file()]
            self.assertTrue(entries)
            for path in entries:
                path.write_bytes(damage(path.read_bytes()))
            self.assert_same_text(run(), want)
