"""A real MadGraph decays with Respin, and its results show the right cross section."""

import math
import re
import shutil

import madgraph
from harness import DILEPTON, TT, Lhe

# At leading order the W has 9 equal channels. Each t and W keeps the part of its line shape that
# lies within 15 widths.
WINDOW = 2 / math.pi * math.atan(2 * 15)
TOP_TO_LEPTON = 2 / 9 * WINDOW**2
CARD = "".join(f"decay {line}\n" for line in DILEPTON) + "launch\n"


class Decayed(madgraph.Case):
    def assert_decayed(self, path, before, factor=TOP_TO_LEPTON**2):
        result = Lhe.read(path)
        self.assertIn("<generator name='Respin'", result.header)
        self.assertEqual(len(result.events), len(before.events))
        for event in result.events:
            self.assertEqual([top.status for top in event.find(6, -6)], [2, 2])
        self.assert_close(result.cross_section, before.cross_section * factor, 0.01)
        return result


@madgraph.needed
class WithoutCompiling(Decayed):
    def test_a_piped_card_with_madgraphs_own_decay_lines(self):
        shutil.copy(TT, self.tmp / "events.lhe.gz")
        card = (self.root / "Template/Common/Cards/madspin_card_default.dat").read_text()
        self.call(self.root / "MadSpin" / "madspin", cwd=self.tmp,
                  stdin=f"import events.lhe.gz\nset seed 3\nset ms_dir ./madspingrid\n{card}")
        self.assert_decayed(self.tmp / "events_decayed.lhe.gz", Lhe.read(TT), WINDOW**4)


@madgraph.needed
@madgraph.compiles
class Runs(Decayed):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.process = cls.folder / "ee"
        cls.card = cls.folder / "madspin_card.dat"
        cls.card.write_text(CARD)
        cls.log = cls.script(cls.root / "bin" / "mg5_aMC", "generate e+ e- > t t~",
                             "output ee -nojpeg", "launch -n first", "madspin=ON", "done",
                             str(cls.card), "set nevents 100", "set iseed 11", "done")

    def events(self, run):
        path = self.process / "Events" / run / "unweighted_events.lhe.gz"
        self.assertTrue(path.exists(), self.log[-4000:])
        return path

    def assert_in_results(self, run, result):
        log = self.script(self.process / "bin" / "madevent", f"print_results {run}")
        cross, error, count = re.search(r"Cross-section : +(\S+) \+- (\S+) pb\s+.*events : +(\d+)",
                                        log).groups()
        self.assert_close(float(cross), result.cross_section, 1e-3)
        self.assert_close(float(error), result.init[1][1], 1e-3)
        self.assertEqual(int(count), len(result.events))

    def test_launch(self):
        result = self.assert_decayed(self.events("first_decayed_1"), Lhe.read(self.events("first")))
        self.assert_in_results("first_decayed_1", result)

    def test_decay_events_with_a_name(self):
        (self.process / "Cards" / "madspin_card.dat").write_text(
            "set spinmode onshell\ndecay t > w+ b\ndecay t~ > w- b~, w- > e- ve~\nlaunch -n mine\n")
        self.log = self.script(self.process / "bin" / "madevent", "decay_events first -from_cards")
        before = Lhe.read(self.events("first"))
        result = self.assert_decayed(self.events("mine"), before, WINDOW / 9)
        self.assert_in_results("mine", result)

    def test_a_gridpack(self):
        """MadGraph 3.5.7 cannot pack with madspin=ON, so the card goes in afterwards."""
        self.script(self.root / "bin" / "mg5_aMC", "launch ee -n grid", "madspin=OFF", "done",
                    "set gridpack True", "done")
        self.call("tar", "xf", self.process / "grid_gridpack.tar.gz", cwd=self.tmp)
        self.process = self.tmp / "madevent"
        shutil.copy(self.card, self.process / "Cards")
        self.log = self.call("./run.sh", 50, 7, cwd=self.tmp)
        self.assertIn("from before the decay", self.log)
        before = Lhe.read(self.tmp / "events.lhe.gz")
        self.assert_decayed(self.events("GridRun_7_decayed_1"), before)
