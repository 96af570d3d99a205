"""The rules that change the distribution of masses (docs/physics.md), against quadratures."""

import math

import harness
import standard_model as sm
from standard_model import MT, MZ, WT, WZ

FLOOR = 0.01


def ceiling(mass, pole=MZ):
    return 1.1 * min(max(mass / pole, pole / mass) ** 3, 3 if mass > pole else 10)


def limited(ratio, mass):
    return min(max(ratio, FLOOR), ceiling(mass))


def z_and_gluon_mean(energy, observable, rule=limited, width=WZ):
    """Of observable(mass, ratio) in q q~ > Z g, Z > l l. rule(ratio, mass) weighs the masses."""
    def rate(mass):
        quark, antiquark = harness.two_body(energy, 0.0, 0.0, 1.0)
        gluon = harness.two_body(energy, mass, 0.0, 0.3)[1]
        t, u = -2 * gluon.dot(quark), -2 * gluon.dot(antiquark)
        return (t * t + u * u + 2 * (energy * mass) ** 2) / (t * u)

    steps = 4000
    low, high = MZ - 15 * width, min(MZ + 15 * width, energy)
    norm = total = 0.0
    for mass in (low + (high - low) * (i + 0.5) / steps for i in range(steps)):
        ratio = rate(mass) / rate(MZ)
        density = sm.breit_wigner(mass, MZ, width) * mass**2 * (energy**2 - mass**2)
        density *= rule(ratio, mass)
        norm += density
        total += density * observable(mass, ratio)
    return total / norm


def mean_z_mass(energy, rule=limited):
    return z_and_gluon_mean(energy, lambda mass, _: mass, rule)


def top_and_gluon(gap):
    """t t~ g, where the top and the gluon together are `gap` above the top's pole."""
    return harness.three_body((6, MT), (21, 0.0), MT + gap, (-6, MT), 600.0)


class MassRules(harness.Case):
    def decay_copies(self, process, event, count, *lines, slha=None, args=(), **settings):
        source = self.write_lhe(harness.banner(process, slha=slha), [str(event)] * count)
        return self.decay(source, *lines, settings=settings, args=args)

    def z_and_gluon(self, energy, count, **keywords):
        return self.decay_copies("p p > z j", sm.boson_and_gluon(23, energy), count, "z > e+ e-",
                                 **keywords)

    def test_events_far_below_the_threshold_of_the_poles_keep_their_masses(self):
        events = [harness.scattering((2, -2), ((23, 55.0), (23, 55.0)), energy,
                                     colours=sm.QUARK_PAIR)
                  for energy in (111.0, 120.0, 150.0, 170.0)]
        result = self.decay(self.write_lhe(harness.banner("p p > z z"), events), "z > e+ e-")
        lightest = [min(z.mass for z in event.find(23)) for event in result.events]
        self.assertEqual(lightest[:3], [55.0] * 3)
        self.assertGreater(lightest[3], 55.0)
        self.assertIn("3 events have no room", result.stderr)
        self.assertEqual(result.summary["mass_rules"]["kept_masses"], 3)

    def test_a_z_with_a_hard_jet_is_left_alone(self):
        energy = 250.0
        result = self.z_and_gluon(energy, 20000)
        self.assert_mean(result.masses(23), mean_z_mass(energy, lambda ratio, _: ratio))
        self.assert_mean_differs(result.masses(23), mean_z_mass(energy, lambda *_: 1))
        self.assertEqual(result.summary["mass_rules"], {"limited_rate": 0, "kept_masses": 0})
        self.assertNotIn("limited", result.stderr)

    def test_a_z_with_a_soft_jet_meets_the_ceiling_and_is_counted(self):
        """Without it, a heavy Z would take all of the jet's energy."""
        energy, count = MZ + 20, 20000
        result = self.z_and_gluon(energy, count)
        masses = result.masses(23)
        self.assert_mean(masses, mean_z_mass(energy))
        for other in (lambda ratio, _: ratio, lambda *_: 1, lambda ratio, _: min(ratio, 2)):
            self.assert_mean_differs(masses, mean_z_mass(energy, other))

        share = z_and_gluon_mean(energy, lambda mass, ratio: ratio > ceiling(mass))
        touched = result.summary["mass_rules"]["limited_rate"]
        self.assert_mean([1] * touched + [0] * (count - touched), share)
        self.assertRegex(result.stderr, rf"{touched} events .* limited")

        # Only masses that the ceiling lets pass cost an amplitude.
        trials = z_and_gluon_mean(energy, lambda mass, ratio: ceiling(mass) / limited(ratio, mass))
        self.assert_close(result.summary["trials"]["masses_per_event"], trials, 0.025)

    def test_a_z_with_a_very_soft_jet_meets_the_floor(self):
        energy = MZ + 0.2
        result = self.z_and_gluon(energy, 1000)
        self.assert_mean(result.masses(23), mean_z_mass(energy))
        self.assert_mean_differs(result.masses(23),
                                 mean_z_mass(energy, lambda ratio, mass: min(ratio, ceiling(mass))))

    def test_a_longitudinal_boson_keeps_its_growth_towards_low_masses(self):
        """The rate goes as 1 / m^2, and nearly triples at the window's lower end."""
        event = harness.scattering((2, -2), ((23, MZ), (25, 125.0)), 3000.0, colours=sm.QUARK_PAIR)
        result = self.decay_copies("p p > z h", event, 4000, "z > e+ e-")
        self.assertLess(min(result.masses(23)), MZ / math.sqrt(2))
        self.assertEqual(result.summary["mass_rules"]["limited_rate"], 0)

    def test_the_pole_of_a_top_and_a_gluon_leaves_no_spike_in_the_line_shape(self):
        """A top 8 GeV below its pole puts t* > t g on that pole, which may even have no width. The
        Breit-Wigner has 1.2% of the tops within 1.5 GeV of there."""
        for width in (WT, 0):
            result = self.decay_copies("p p > t t~ j", top_and_gluon(8), 2000, "t > w+ b",
                                       slha=sm.slha_with_width(6, width))
            self.assertLess(sum(abs(m - (MT - 8)) < 1.5 for m in result.masses(6)), 0.035 * 2000)
            self.assertGreater(result.summary["mass_rules"]["limited_rate"], 0)
            self.assertEqual(result.summary["trials"]["share_above_bounds"], 0)

    def test_alternative_weights_follow_the_limits(self):
        energy, width = MZ + 8, 1.6
        result = self.z_and_gluon(energy, 4000, args=["--weight", f"narrow: width z={width}"])
        weights = [event.weights["narrow"] / event.weight for event in result.events]
        self.assert_mean(weights, (WZ / width) * sm.window(MZ, width) / sm.window(MZ, WZ))
        self.assertLess(max(weights), 1.1 * (WZ / width) ** 2)  # the ratio of the two peaks
        got = harness.weighted_mean_and_error(result.masses(23), weights)
        want = z_and_gluon_mean(energy, lambda mass, _: mass, width=width)
        self.assertLess(abs(got[0] - want), 4 * got[1])
