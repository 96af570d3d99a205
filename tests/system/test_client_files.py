"""Plain files, gzip and pipes in and out, and outputs that are whole or absent under faults."""

import gzip
import os
import re
import resource
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import harness
from fake_daemon import FakeDaemon
from harness import TOP_TO_BW, TT

TOPS = ["-d", TOP_TO_BW[0], "-d", TOP_TO_BW[1], "--seed", 1]
TEXT = gzip.decompress(TT.read_bytes())


class Files(harness.Case):
    def expected(self):
        return self.respin("decay", TT, *TOPS, "-o", "-").stdout

    def assert_holds(self, path, want):
        self.assert_same_text(harness.read_text(self.tmp / path), want)


class Inputs(Files):
    def test_every_packing_gives_the_same_output(self):
        want = self.expected()
        members = b"".join(map(gzip.compress, (TEXT[:7], b"", TEXT[7:9999], TEXT[9999:])))
        for name, content in {"plain.lhe": TEXT, "plain.lhe.gz": TEXT, "gzip.lhe": TT.read_bytes(),
                              "members.gz": members, "padded.gz": members + bytes(512)}.items():
            with self.subTest(name):
                path = self.write(name, content)
                self.assert_same_text(self.respin("decay", path, *TOPS, "-o", "-").stdout, want)
                self.assert_same_text(self.respin("decay", "-", *TOPS, stdin=content).stdout, want)

    def test_broken_streams_are_bad_input(self):
        whole = TT.read_bytes()
        damaged = bytearray(whole)
        damaged[9000] ^= 0x10
        for content, message in [
            (whole[:5000], "truncated"), (whole[:-3], "truncated"), (whole[:4], "truncated"),
            (whole + whole[:20], "truncated"), (whole + b"tail", "followed by data"),
            (whole[:-8] + bytes(8), "wrong checksum"), (bytes(damaged), "gzip stream is damaged"),
            (gzip.compress(whole), "gzipped twice"), (b"\xfd7zXZ\0\0\0", "xzcat"),
            (TEXT[:9000], r"line|event"), (b"", r"empty|no "),
        ]:
            with self.subTest(message):
                self.write("in.lhe.gz", content)
                self.refused("decay", "in.lhe.gz", *TOPS, "--summary", "s.json",
                             saying=["in.lhe.gz", message])
        self.refused("decay", "absent.lhe", *TOPS, saying="absent.lhe: No such file")
        self.refused("decay", self.tmp, *TOPS, "-o", "out", saying="is a directory")
        self.assertEqual(self.expected().count("</event>"), 200)

    def test_a_pipe_is_kept_for_a_second_pass(self):
        large = harness.repeated(TT, 8000).encode()  # more than is held in memory
        for text, content in [(TEXT, TEXT), (TEXT, TT.read_bytes()), (large, large)]:
            fake = FakeDaemon(self.tmp / "fake", survey=True)
            self.respin("me2", "-", "--socket", fake.socket, stdin=content)
            self.assertTrue(fake.passes == [text, text])
            self.assertEqual(list(self.tmp.iterdir()), [])
        fake = FakeDaemon(self.tmp / "fake", survey=True)
        run = self.respin("me2", "-", "--socket", fake.socket, stdin=large, status=1,
                          env={"TMPDIR": self.tmp / "absent"})
        self.assertIn("set TMPDIR", run.stderr)

    def test_the_daemon_is_not_kept_waiting_for_a_slow_generator(self):
        with harness.Daemon("--config", self.write("conf", "idle_timeout = 100ms\n")) as daemon:
            client = self.start("me2", "-", "-q", "--socket", daemon.socket,
                                stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            with daemon.connect() as idle, idle.makefile() as replies:
                idle.sendall(b'{"type":"hello","protocol":1}\n')
                self.assertIn("error", replies.read())
            time.sleep(0.3)
            self.assertEqual(len(client.communicate(TEXT)[0].split()), 200)

    def test_results_flow_while_the_pipe_is_still_open(self):
        sample = harness.Lhe.read(TT)
        client = self.start("me2", "-", "-q", stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                            bufsize=0)
        client.stdin.write(sample.header.encode())
        got = []
        for event in sample.event_texts[:3]:
            client.stdin.write(event.encode())
            got.append(float(client.stdout.readline()))
        client.communicate(harness.CLOSING.encode())
        self.assertEqual((client.returncode, got), (0, self.me2(TT)[:3]))


class Outputs(Files):
    def test_default_names(self):
        want = self.expected()
        for name in ["a.lhe", "b.lhe.gz", "deep/c.LHE", "d"]:
            self.respin("decay", self.write(name, TEXT), *TOPS)
        for name in ["a", "b", "deep/c", "d"]:
            packed = (self.tmp / f"{name}_decayed.lhe.gz").read_bytes()
            self.assert_same_text(gzip.decompress(packed).decode(), want)

    def test_gzip_levels(self):
        want, sizes = self.expected(), []
        for flags in [["--gzip"], ["--gzip-level", 1], ["--gzip-level", 9]]:
            packed = self.respin("decay", TT, *TOPS, "-o", "-", *flags).output
            self.assert_same_text(gzip.decompress(packed).decode(), want)
            sizes.append(len(packed))
        self.assertLess(sizes[2], sizes[1])

    def test_fifos_both_ways(self):
        for name in ("in", "out"):
            os.mkfifo(self.tmp / name)
        client = self.start("decay", "in", *TOPS, "-o", "out", "-q")
        with ThreadPoolExecutor() as pool:
            output = pool.submit((self.tmp / "out").read_text)
            (self.tmp / "in").write_bytes(TEXT)
            self.assert_same_text(output.result(), self.expected())
        self.assertEqual(client.wait(), 0)
        self.assertTrue((self.tmp / "out").is_fifo())

    def test_dev_stdout_appends_to_a_redirected_file(self):
        with self.write("log", "before\n").open("ab") as log:
            self.respin("decay", TT, *TOPS, "-o", "/dev/stdout", stdout=log)
        self.assert_holds("log", "before\n" + self.expected())

    def test_links_and_permissions_survive(self):
        self.write("real/old.lhe", "old").chmod(0o640)
        for name in ("old", "new"):
            (self.tmp / name).symlink_to(f"real/{name}.lhe")
            self.respin("decay", TT, *TOPS, "-o", name, umask=0o022)
            self.assertTrue((self.tmp / name).is_symlink())
            self.assert_holds(f"real/{name}.lhe", self.expected())
        modes = {path.name: path.stat().st_mode & 0o777 for path in (self.tmp / "real").iterdir()}
        self.assertEqual(modes, {"old.lhe": 0o640, "new.lhe": 0o644})

    def test_inputs_are_never_overwritten(self):
        source = self.write("in.lhe", TEXT)
        card = self.write("card.dat", "decay t > w+ b\n")
        (self.tmp / "soft").symlink_to(source)
        os.link(source, self.tmp / "hard")
        job = ["decay", "in.lhe", "-c", card]
        for flags in [["-o", "./in.lhe"], ["-o", "soft"], ["-o", "hard"], ["-o", "card.dat"],
                      ["--summary", "in.lhe"], ["--report", "soft"]]:
            self.refused(*job, *flags, saying="will not be overwritten")
        with source.open("ab") as appended:
            self.refused(*job, "-o", "-", stdout=appended, saying="will not be overwritten")
        self.refused(*job, "-o", "x", "--summary", "./x", saying="the same file")
        self.refused(*job, "-o", "-", "--summary", "-", saying="the same file")
        self.assertEqual((source.read_bytes(), card.read_text()), (TEXT, "decay t > w+ b\n"))

    def test_a_wrong_place_is_refused(self):
        self.refused("decay", TT, *TOPS, "-o", "absent/out", saying="cannot write absent/out")
        self.refused("decay", TT, *TOPS, "-o", ".", saying="directory")
        self.refused("decay", TT, *TOPS, "-o", "out", "--summary", "absent/s", saying="absent/s")


class Faults(Files):
    def tearDown(self):
        self.assertEqual(self.expected().count("</event>"), 200, "the next job must work")

    def start_midway(self, *arguments):
        """A client that has written some events, and waits for more."""
        self.write("out.lhe", "the old output")
        client = self.start("decay", "-", *TOPS, "-o", "out.lhe", "--summary", "s.json", *arguments,
                            stdin=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0)
        client.stdin.write(TEXT[: len(TEXT) // 2])
        deadline = time.monotonic() + 60
        while not self.has_written(client.pid):
            self.assertLess(time.monotonic(), deadline)
            self.assertIsNone(client.poll())
            time.sleep(0.005)
        return client

    @staticmethod
    def has_written(pid):
        try:
            return any(re.search(r"/#\d+ |\.part$", os.readlink(link)) and link.stat().st_size
                       for link in Path(f"/proc/{pid}/fd").iterdir())
        except FileNotFoundError:
            return False

    def assert_untouched(self, hidden_too=True):
        names = [path.name for path in self.tmp.iterdir() if hidden_too or path.name[0] != "."]
        self.assertEqual(names, ["out.lhe"])
        self.assert_holds("out.lhe", "the old output")

    def test_signals(self):
        for number in (signal.SIGTERM, signal.SIGUSR1, signal.SIGKILL):
            client = self.start_midway()
            client.send_signal(number)
            self.assertEqual(client.wait(), -number)
            self.assert_untouched(hidden_too=number != signal.SIGKILL)

    def test_a_private_daemon_ends_with_its_client(self):
        client = self.start_midway("--private")
        client.kill()
        client.communicate(timeout=60)  # the daemon holds standard error until it exits
        self.assert_untouched(hidden_too=False)

    def test_killed_daemon(self):
        with harness.Daemon() as daemon:
            client = self.start_midway("--socket", daemon.socket)
            daemon.process.kill()
            daemon.process.wait()
            self.assertEqual(client.wait(), 1)
        self.assertIn(b"the daemon closed the connection", client.stderr.read())
        self.assert_untouched()

    def test_full_disk(self):
        def limit_file_size():
            resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))

        self.write("out.lhe", "the old output")
        self.refused("decay", TT, *TOPS, "-o", "out.lhe", status=1, preexec_fn=limit_file_size,
                     saying="cannot write out.lhe: File too large")
        self.refused("decay", TT, *TOPS, "-o", "/dev/full", status=1, saying="No space left")
        self.refused("decay", TT, *TOPS, "-o", "out.lhe", "--summary", "/dev/full", status=1,
                     saying="No space left")
        self.assert_untouched()

    def test_closed_pipe(self):
        reader, writer = os.pipe()
        os.close(reader)
        with open(writer, "wb") as pipe:
            self.refused("decay", TT, *TOPS, "-o", "-", stdout=pipe, status=1,
                         saying="the reader closed the pipe")

    def test_closed_standard_streams(self):
        self.refused("me2", TT, status=1, preexec_fn=lambda: os.close(1), saying="standard output")
        self.respin("decay", TT, *TOPS, "-o", "out.lhe", preexec_fn=lambda: os.closerange(0, 3))
        self.assert_holds("out.lhe", self.expected())

    def test_few_descriptors(self):
        statuses = set()
        for limit in range(4, 10) if not harness.SANITIZED else (32,):
            def lower(limit=limit):
                resource.setrlimit(resource.RLIMIT_NOFILE, (limit, limit))

            run = self.respin("decay", TT, *TOPS, "-o", f"{limit}.lhe", status=None,
                              preexec_fn=lower)
            statuses.add(run.returncode)
            self.assertEqual((self.tmp / f"{limit}.lhe").exists(), run.returncode == 0)
            self.assertRegex(run.stderr, "Too many open files" if run.returncode else "Wrote 200")
        self.assertEqual(statuses, {0} if harness.SANITIZED else {0, 1})
