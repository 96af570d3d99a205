"""Jobs through the package give what the command line gives."""

import contextlib
import json
import os
import signal
import threading
import time
import warnings

import harness
import numpy as np
import respin
from harness import TOP_TO_BW, TT


class Jobs(harness.Case):
    def setUp(self):
        super().setUp()
        self.enterContext(warnings.catch_warnings(action="ignore", category=respin.RespinWarning))
        self.connection = self.enterContext(respin.Connection(threads=1))
        self.out = self.tmp / "out.lhe"

    def test_the_bytes_are_those_of_the_command_line(self):
        summary = self.connection.decay(
            TT, self.out, TOP_TO_BW, seed=np.int64(5), weights="nospin", spinmode="onshell",
            keep_weight_for_polarization_fermion=["L", "R"], polarization_frames=["lab", "parents"],
            model=None)
        self.respin("decay", TT, "-o", self.tmp / "cli.lhe", "-d", TOP_TO_BW[0], "-d", TOP_TO_BW[1],
                    "--seed", 5, "--weight", "nospin", "--set", "spinmode=onshell",
                    "--set", "keep_weight_for_polarization_fermion=[L, R]",
                    "--set", "polarization_frames=[lab, parents]")
        self.assert_same_text(self.out.read_text(), (self.tmp / "cli.lhe").read_text())
        self.assertEqual((summary["seed"], summary["version"]), (5, respin.__version__))
        want = [event.weights for event in harness.Lhe.read(self.out).events]
        np.testing.assert_equal(respin.read(self.out).weights,
                                {name: [row[name] for row in want] for name in want[0]})

    def test_matrices(self):
        states = self.connection.density(TT)
        line = json.loads(self.respin("density", TT).stdout.splitlines()[7])
        np.testing.assert_array_equal(
            states.matrices[7], np.array(line["rho"]["re"]) + 1j * np.array(line["rho"]["im"]))
        np.testing.assert_allclose(states.column("me2"), self.connection.me2(TT), rtol=1e-6)
        self.assertEqual((len(states.select(6, -6)), len(states.select(23))), (200, 0))
        binned = self.connection.density(TT, mass_bins=np.array([0, 100, 14000])).matrices
        self.assertTrue(np.isnan(binned[0]).all())
        self.assertAlmostEqual(np.trace(binned[1]), 1)

    def test_errors_and_warnings(self):
        for options, cause in [({"spinmod": "none"}, "spinmod"), ({"seed": 0}, "seed"),
                               ({"card": self.tmp / "absent"}, "absent"),
                               ({"report": self.out}, "overwrite"), ({"model": "s\0m"}, "zero")]:
            with self.subTest(cause), self.assertRaisesRegex(respin.InputError, cause):
                self.connection.decay(TT, self.out, TOP_TO_BW, **options)
        self.assertFalse(self.out.exists())
        cut = self.write("cut.lhe", harness.read_text(TT).replace("</LesHouchesEvents>", ""))
        with self.assertWarns(respin.RespinWarning) as caught:
            summary = self.connection.decay(cut, self.out, TOP_TO_BW)
        self.assertIn(str(caught.warning), summary["warnings"])
        self.assertEqual(caught.filename, __file__)
        self.connection.close()
        self.assertRaisesRegex(respin.Error, "closed", self.connection.me2, TT)

    def test_a_running_daemon(self):
        with respin.Connection(self.daemon.socket) as connection:
            self.assertEqual([p["pdg"] for p in connection.widths("t", 23, events=TT)["particles"]],
                             [6, 23])
            self.assertIn("cache", connection.status())

    def endless_pipe(self, start, then):
        """A FIFO whose writer sends `start`, calls `then` with it, and never closes it."""
        path = self.tmp / f"pipe{len(list(self.tmp.iterdir()))}"
        os.mkfifo(path)

        def write():
            pipe = open(path, "wb", buffering=0)
            self.addCleanup(pipe.close)
            with contextlib.suppress(BrokenPipeError, ValueError):
                pipe.write(start.encode())
                then(pipe)

        threading.Thread(target=write, daemon=True).start()
        return path

    def test_ctrl_c_cancels_and_leaves_no_file(self):
        def interrupt(_):
            time.sleep(0.3)  # until the reader waits
            os.kill(os.getpid(), signal.SIGINT)

        self.addCleanup(signal.signal, signal.SIGINT,
                        signal.signal(signal.SIGINT, signal.default_int_handler))
        events = harness.read_text(TT).replace("</LesHouchesEvents>", "")
        self.connection.decay(TT, os.devnull, TOP_TO_BW)
        for start in events, "":
            with self.assertRaises(KeyboardInterrupt):
                self.connection.decay(self.endless_pipe(start, interrupt), self.out, TOP_TO_BW)
        with self.assertRaises(KeyboardInterrupt):
            respin.read(self.endless_pipe(events, interrupt))
        self.assertEqual([path for path in self.tmp.iterdir() if path.is_file()], [])
        self.assertEqual(self.connection.decay(TT, self.out, TOP_TO_BW)["events"]["written"], 200)

    def test_a_progress_function_that_raises_cancels(self):
        def trickle(pipe):
            while pipe.write(str(sample.events[0]).encode()):
                time.sleep(0.02)

        sample = harness.Lhe.read(TT)
        with self.assertRaises(ZeroDivisionError):
            self.connection.decay(self.endless_pipe(sample.header, trickle), self.out, TOP_TO_BW,
                                  progress=lambda *_: 1 / 0)
        self.assertFalse(self.out.exists())
