"""`respin madgraph`, what it installs, and the `madspin` command, on a stand-in for MadGraph."""

import json
import os
import pty
import shutil
import subprocess
import sys

import harness
from harness import BIN, TOP_TO_BW, TT, Lhe

CARD = "".join(f"decay {line}\n" for line in TOP_TO_BW) + "launch\n"

BANNER = """
class Banner:
    def __init__(self, lines):
        self.init = lines.read().split("<init>")[1].splitlines()[2].split()

    def get_cross(self, witherror):
        return float(self.init[0]), float(self.init[1])
"""

DECAY_EVENTS = """
import json, random, sys
from MadSpin.interface_madspin import MadSpinInterface
events, seed, options = sys.argv[1:]
random.seed(seed)
spin = MadSpinInterface(events)
spin.mg5cmd.options.update(json.loads(options))
spin.mg5cmd.exec_cmd("set cpp_compiler g++ --no_save", errorhandling=False)
spin.import_command_file("card.dat")
print(json.dumps([spin.me_run_name, spin.cross, spin.error, spin.efficiency]))
"""


class StandIn(harness.Case):
    def setUp(self):
        self.root = self.tmp / "MG 5"
        self.madspin = self.root / "MadSpin"
        for name in ("__init__.py", "decay.py", "interface_madspin.py", "madspin"):
            self.write(f"MG 5/MadSpin/{name}", f"# MadSpin's {name}\n").chmod(0o750)
        self.write("MG 5/madgraph/various/banner.py", BANNER)
        self.original = self.files()

    def files(self):
        return {str(path.relative_to(self.madspin)): (path.stat().st_mode,
                                                      path.is_file() and path.read_bytes())
                for path in self.madspin.rglob("*")}

    def madgraph(self, flag, **keywords):
        return self.respin("madgraph", flag, self.root, connect=False, **keywords).stderr

    def call(self, *command, status=0, env=None, **keywords):
        env = harness.environment(self.tmp, {"PYTHONDONTWRITEBYTECODE": 1, **(env or {})})
        done = subprocess.run(list(map(str, command)), cwd=self.tmp, env=env, text=True,
                              capture_output=True, timeout=harness.TIME_LIMIT, check=False,
                              **keywords)
        self.assertEqual(done.returncode, status, done.stderr)
        return done


class Installing(StandIn):
    def test_twice_in_and_twice_out_leaves_what_was_there(self):
        os.link(self.madspin / "madspin", self.tmp / "package cache")
        self.madgraph("--install")
        installed = self.files()
        self.assertIn(b"Respin", installed["madspin"][1])
        self.madgraph("--install")
        self.assertEqual(self.files(), installed)
        for _ in range(2):
            self.madgraph("--remove")
            self.assertEqual(self.files(), self.original)
        self.assertEqual((self.tmp / "package cache").read_text(), "# MadSpin's madspin\n")

    def test_an_interrupted_change_is_finished_or_undone(self):
        self.madgraph("--install")
        installed = self.files()
        for flag, want in (("--install", installed), ("--remove", self.original)):
            for name in ("interface_madspin.py", "madspin"):
                for has_moved in (False, True):
                    self.madgraph("--install")
                    (self.madspin / name).unlink()
                    if not has_moved:
                        (self.madspin / f"{name}.before-respin").rename(self.madspin / name)
                    (self.madspin / ".respin-unfinished").write_text("half a fi")
                    self.madgraph(flag)
                    self.assertEqual(self.files(), want)

    def test_edits_and_updates_are_kept(self):
        hook = self.madspin / "interface_madspin.py"
        self.madgraph("--install")
        first_edit = hook.read_text() + "# mine\n"
        hook.write_text(first_edit)
        self.assertIn("edited file is kept", self.madgraph("--install"))
        hook.write_text("# a later MadSpin\n")
        self.madgraph("--install")
        second_edit = hook.read_text().replace("30081", "3")
        hook.write_text(second_edit)
        (self.madspin / "respin_programs" / "notes").write_text("mine too")
        self.madgraph("--remove")
        self.assertEqual(hook.read_text(), "# a later MadSpin\n")
        self.assertCountEqual([path.read_text() for path in self.madspin.glob("*.kept-*")],
                              [first_edit, "# MadSpin's interface_madspin.py\n", second_edit])
        self.assertEqual(os.listdir(self.madspin / "respin_programs"), ["notes"])

    def test_refusals(self):
        self.refused("madgraph", "--install", self.madspin, saying="top folder", connect=False)
        self.refused("madgraph", saying="usage", connect=False)
        self.refused("madgraph", "--install", self.root, "--remove", self.root, saying="usage",
                     connect=False)
        self.madgraph("--install")
        (self.madspin / "interface_madspin.py.before-respin").unlink()
        before = self.files()
        self.assertIn("cannot be restored", self.madgraph("--remove", status=2))
        self.assertEqual(self.files(), before)

    def test_the_folder_travels_without_the_programs_that_installed_it(self):
        shutil.copytree(BIN, self.tmp / "bin", symlinks=True)
        self.call("bin/respin", "madgraph", "--install", self.root)
        shutil.rmtree(self.tmp / "bin")
        self.root.rename(self.tmp / "mgbasedir")
        shutil.copy(TT, self.tmp)
        self.call("mgbasedir/MadSpin/madspin", input=f"import tt.lhe.gz\n{CARD}")
        self.assertEqual(len(Lhe.read(self.tmp / "tt_decayed.lhe.gz").masses(6)), 200)


class Interface(StandIn):
    def setUp(self):
        super().setUp()
        self.madgraph("--install")
        self.write("events.lhe.gz", harness.repeated(TT, 20))

    def decay_events(self, card=CARD, events="events.lhe.gz", seed=1, status=0, **options):
        self.write("card.dat", card)
        spy = self.write("spy", f'#!/bin/sh\necho "$@" >arguments\nexec "{BIN}/respind" "$@"\n')
        spy.chmod(0o755)
        done = self.call(sys.executable, "-c", DECAY_EVENTS, events, seed, json.dumps(options),
                         status=status, env={"PYTHONPATH": self.root, "RESPIN_DAEMON": spy})
        if status:
            return done.stderr
        self.results = json.loads(done.stdout)
        return Lhe.read(self.tmp / "events_decayed.lhe.gz")

    def test_the_seed_is_the_cards_or_else_the_runs(self):
        first, again, other = (self.decay_events(seed=seed).text for seed in (1, 1, 2))
        self.assert_same_text(again, first)
        self.assertNotEqual(other, first)
        self.assert_same_text(self.decay_events(f"set seed 0 # set seed 4\n{CARD}").text, first)
        self.assertIn("set seed 5\n", self.decay_events(f"set seed = 5;{CARD}").block("madspin"))

    def test_the_results_of_a_mixed_sample(self):
        tops, bosons = Lhe.read(TT), Lhe.read(harness.ZZ)
        events = [each for pair in zip(tops.events, bosons.events[:49]) for each in pair]
        for event in events:
            event.weight, event.process, event.extra = 1.0, 1, ""
        header = harness.banner("p p > t t~\nadd process p p > z z")
        plain = self.write_lhe(header, events, "events.lhe").read_text()
        (self.tmp / "events.lhe.gz").unlink()
        result = self.decay_events("decay z > j j\nlaunch -n mine\n", "events.lhe")
        name, cross, error, efficiency = self.results
        self.assertEqual((name, cross, error), ("mine", *result.init[1][:2]))
        self.assertLess(len(result.events), 90)
        self.assertEqual(int(98 * efficiency), len(result.events))
        self.assertFalse((self.tmp / "events.lhe").exists())
        self.assertEqual(harness.read_text(self.tmp / "events.lhe.gz"), plain)

    def test_nb_core_limits_the_threads_and_changes_no_byte(self):
        if len(os.sched_getaffinity(0)) < 2:
            self.skipTest("one processor leaves nothing to limit")
        texts = set()
        for card, options, flags in ((CARD, {"nb_core": 1}, " --threads 1"),
                                     (CARD, {"nb_core": 8, "run_mode": 0}, " --threads 1"),
                                     (f"set nb_core 1\n{CARD}", {"nb_core": 8}, " --threads 1"),
                                     (CARD, {"nb_core": 5000}, ""), (CARD, {"nb_core": None}, "")):
            texts.add(self.decay_events(card, **options).text)
            self.assertEqual((self.tmp / "arguments").read_text(), f"--private{flags}\n")
        self.assertEqual(len(texts), 1)

    def test_nb_core_gives_no_more_threads_than_the_affinity_mask(self):
        allowed = os.sched_getaffinity(0)
        self.addCleanup(os.sched_setaffinity, 0, allowed)
        os.sched_setaffinity(0, [min(allowed)])
        for cores in 1, 2:
            self.decay_events(nb_core=cores)
            self.assertEqual((self.tmp / "arguments").read_text(), "--private\n")

    def test_madgraphs_models_are_found(self):
        card = "import model mine --bypass_check\nset spinmode none\ndecay h > ta+ ta-\nlaunch\n"
        event = harness.scattering((11, -11), ((23, 91.188), (25, 125.0)), 300)
        self.write_lhe(harness.banner("e- e+ > z h"), [event], "events.lhe.gz")
        self.assertRegex(self.decay_events(card, status=1), "status 2.*mine")
        self.assertFalse((self.tmp / "events_decayed.lhe.gz").exists())
        shutil.copytree(harness.DATA / "models" / "higgs_cp", self.root / "models" / "mine")
        self.assertEqual(len(self.decay_events(card).events[0].find(15, -15)), 2)


class Command(StandIn):
    def test_each_way_to_give_a_card(self):
        self.write("tt.lhe", harness.repeated(TT, 5))
        card = f"import tt.lhe\nset seed 7\n{CARD}"
        self.write("check", card)
        want = self.decay("tt.lhe", card=card, seed=None).text
        for arguments in ([], ["check"], ["-f", "check", "-l", "INFO"], ["--file=check", "--debug"],
                          ["--threads", "1"]):
            self.call(BIN / "madspin", *arguments, input="" if "check" in str(arguments) else card)
            self.assert_same_text(harness.read_text(self.tmp / "tt_decayed.lhe.gz"), want)
            (self.tmp / "tt_decayed.lhe.gz").unlink()

    def test_no_card(self):
        self.assertIn("launch", self.call(BIN / "madspin", input="", status=2).stderr)
        self.assertIn("lost.dat", self.call(BIN / "madspin", "lost.dat", status=2).stderr)
        terminal = pty.openpty()
        for end in terminal:
            self.addCleanup(os.close, end)
        self.assertIn("no prompt", self.call(BIN / "madspin", stdin=terminal[1], status=2).stderr)
