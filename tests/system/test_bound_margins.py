"""Bounds may change speed alone: with every margin ten times wider, masses keep their law."""

import math

import harness
import standard_model as sm
from standard_model import MT


def distance(first, second):
    """Kolmogorov and Smirnov's, scaled. For one law it passes 1.95 once in a thousand times."""
    steps = sorted([(value, 1 / len(first)) for value in first]
                   + [(value, -1 / len(second)) for value in second])
    gap = largest = 0.0
    for _, step in steps:
        gap += step
        largest = max(largest, abs(gap))
    return largest / math.sqrt(1 / len(first) + 1 / len(second))


class WiderMargins(harness.Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.wide = harness.Daemon(env={"RESPIN_BOUND_MARGINS": 10})
        cls.addClassCleanup(cls.wide.stop)

    def compare(self, process, event, count, pdg, *lines):
        """madspin_v1 is the control: this many events must tell its masses apart."""
        source = self.write_lhe(harness.banner(process), [str(event)] * count)
        usual = self.decay(source, *lines)
        wide = self.decay(source, *lines, seed=2, args=["--socket", self.wide.socket])
        other = self.decay(source, *lines, seed=3, settings={"spinmode": "madspin_v1"})
        trials = [each.summary["trials"]["decays_per_event"] for each in (usual, wide)]
        masses = [each.masses(pdg) for each in (usual, wide, other)]
        self.assertGreater(trials[1], 1.5 * trials[0])
        touched = [each.summary["mass_rules"]["limited_rate"] for each in (usual, wide)]
        self.assertLessEqual(abs(touched[0] - touched[1]), 4 * math.sqrt(sum(touched)))
        self.assertLess(distance(masses[0], masses[1]), 1.95)
        self.assertGreater(distance(masses[0], masses[2]), 1.95)

    def test_beside_a_pole(self):
        event = harness.three_body((6, MT), (21, 0.0), MT + 4, (-6, MT), 600.0)
        self.compare("p p > t t~ j", event, 6000, 6, "t > w+ b, w+ > e+ ve")

    def test_two_parents_and_a_soft_gluon_at_threshold(self):
        """The tangent acts here."""
        event = sm.pair_and_gluon((6, -6), MT, 0.5, 1.5)
        self.compare("p p > t t~ j / t", event, 500, 6, *harness.TOP_TO_BW)
