"""The rules that change the distribution of masses (docs/physics.md), one event for each."""

import math

import harness
import standard_model as sm
from standard_model import MT, MZ, WT, WZ


def top_and_gluon(gap):
    """t t~ g, where the top and the gluon together are `gap` above the top's pole."""
    return harness.three_body((6, MT), (21, 0.0), MT + gap, (-6, MT), 600.0)


def mean_z_mass(energy, production):
    """In q q~ > Z g, Z > l l, with or without the production's rate at the new mass."""
    steps = 2000
    low, high = MZ - 15 * WZ, min(MZ + 15 * WZ, energy)
    quark, antiquark = harness.two_body(energy, 0.0, 0.0, 1.0)
    rate = total = 0.0
    for mass in (low + (high - low) * (i + 0.5) / steps for i in range(steps)):
        gluon = harness.two_body(energy, mass, 0.0, 0.3)[1]
        t, u = -2 * gluon.dot(quark), -2 * gluon.dot(antiquark)
        density = sm.breit_wigner(mass, MZ, WZ) * mass**2 * gluon.e
        density *= (t * t + u * u + 2 * (energy * mass) ** 2) / (t * u) if production else 1
        rate += density
        total += density * mass
    return total / rate


class MassRules(harness.Case):
    def decay_copies(self, process, event, count, *lines, slha=None, **settings):
        source = self.write_lhe(harness.banner(process, slha=slha), [str(event)] * count)
        return self.decay(source, *lines, settings=settings)

    def test_events_far_below_the_threshold_of_the_poles_keep_their_masses(self):
        events = [harness.scattering((2, -2), ((23, 20.0), (23, 60.0)), energy,
                                     colours=sm.QUARK_PAIR)
                  for energy in (100.0, 110.0, 150.0, 170.0)]
        result = self.decay(self.write_lhe(harness.banner("p p > z z"), events), "z > e+ e-")
        lightest = [min(z.mass for z in event.find(23)) for event in result.events]
        self.assertEqual(lightest[:3], [20.0] * 3)
        self.assertGreater(lightest[3], MZ - 15 * WZ)
        self.assertIn("3 events have no room", result.stderr)

    def test_a_z_with_a_soft_jet_leaves_the_production_rate_out(self):
        """With that rate, a heavy Z would take all of the jet's energy."""
        energy = MZ + 40
        result = self.decay_copies("p p > z j", sm.boson_and_gluon(23, energy), 3000, "z > e+ e-")
        self.assert_mean(result.masses(23), mean_z_mass(energy, production=False))
        self.assert_mean_differs(result.masses(23), mean_z_mass(energy, production=True))
        self.assertRegex(result.stderr, r"3000 events .*madspin_v1")

    def test_a_z_with_a_hard_jet_keeps_the_production_rate(self):
        energy = 250.0
        result = self.decay_copies("p p > z j", sm.boson_and_gluon(23, energy), 20000, "z > e+ e-")
        self.assert_mean(result.masses(23), mean_z_mass(energy, production=True))
        self.assert_mean_differs(result.masses(23), mean_z_mass(energy, production=False))
        self.assertNotIn("madspin_v1", result.stderr)

    def test_a_stable_top_in_the_production_leaves_no_spike_in_the_line_shape(self):
        """A top 8 GeV below its pole would put t* > t g on a pole of zero width."""
        result = self.decay_copies("p p > t t~ j", top_and_gluon(8), 1000, "t > w+ b",
                                   slha=sm.slha_with_width(6, 0))
        self.assert_mean((abs(mass - MT) < WT / 2 for mass in result.masses(6)),
                         math.atan(1) / math.atan(30))
        self.assertEqual(result.summary["trials"]["share_above_bounds"], 0)
        self.assertRegex(result.stderr, r"1000 events .*madspin_v1")

    def rises_of_the_top_propagator(self, gap):
        """For each event, the factor by which the square of t* in t* > t g has grown."""
        result = self.decay_copies("p p > t t~ j", top_and_gluon(gap), 500, "t > w+ b", BW_cut=40)
        gaps = ((event.one(6).p + event.one(21).p).mass - MT for event in result.events)
        return [(gap**2 + WT**2 / 4) / (new**2 + WT**2 / 4) for new in gaps]

    def test_a_pole_that_can_rise_less_than_1500_fold_is_reached(self):
        rises = self.rises_of_the_top_propagator(28.0)
        self.assertGreater(sum(rise > 30 for rise in rises), 0.08 * len(rises))

    def test_a_sharper_pole_is_barred_beyond_a_30_fold_rise(self):
        self.assertLess(max(self.rises_of_the_top_propagator(30.0)), 30.001)

    def test_after_five_million_trials_an_event_leaves_the_production_rate_out(self):
        """Four tops nearly at rest, and each one's window reaches the pole of t* > t g."""
        outgoing = [(6, MT), (-6, MT), (6, MT), (-6, MT), (21, 0.0)]
        momenta = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (-1, -1, 0), (9, 0, 12)]
        event = harness.collision((11, -11), outgoing, [
            harness.Vec.on_shell(mass, *p) for (_, mass), p in zip(outgoing, momenta)])
        result = self.decay_copies("e+ e- > t t~ t t~ g", event, 1, *harness.TOP_TO_BW)
        self.assertRegex(result.stderr, r"1 events? .*madspin_v1")
        self.assert_close(result.summary["trials"]["decays_per_event"], 5e6, 0.01)
        self.assert_conserves_momentum(result.events[0])
