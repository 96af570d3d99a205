"""A particle is written at the mass that the events and the model give it."""

import math

import harness
import scalar_model
import standard_model as sm


def with_photon(pdg, mass, energy):
    return harness.scattering((11, -11), ((pdg, mass), (22, 0.0)), energy)


class OffPole(harness.Case):
    def test_a_parent_outside_its_window_keeps_its_mass(self):
        source = self.write_lhe(harness.banner("e- e+ > z a"),
                                [with_photon(23, mass, 900.0) for mass in (20.0, 400.0, 92.0)])
        result = self.decay(source, "z > mu+ mu-")
        self.assertEqual(result.masses(23)[:2], [20.0, 400.0])
        self.assertNotEqual(result.masses(23)[2], 92.0)
        self.assertEqual(result.summary["mass_rules"]["kept_masses"], 2)

    def test_decays_made_for_another_mass_are_refused(self):
        source = self.write_lhe(harness.banner(), [sm.top_pair(900.0, mass=300.0)])
        for mode in ("madspin", "none"):
            self.refused("decay", source, "-d", "t > w+ b", "-o", "out.lhe", "--set",
                         f"spinmode={mode}", saying=["300 GeV", "173 GeV", "--param-card"])

    def test_the_tail_of_a_line_shape_does_not_refuse_the_file(self):
        events = [sm.top_pair(900.0, mass=mass) for mass in (125.0, 230.0, *[173.0] * 98)]
        source = self.write_lhe(harness.banner(), events)
        for mode in ("madspin", "none"):
            result = self.decay(source, "t > w+ b, w+ > e+ ve", settings={"spinmode": mode})
            self.assertEqual(result.masses(6)[:2], [125.0, 230.0])
            self.assertRegex(result.stderr, "2 parents lie more than a factor 1.25")
            self.assert_conserves_momentum(result.events[0])
        self.decay(source, "t > w+ b", args=["--shard", "0/50"])

    def test_a_parent_too_light_for_its_decays_is_refused(self):
        events = [sm.top_pair(900.0, mass=mass) for mass in (80.0, *[173.0] * 99)]
        self.refused("decay", self.write_lhe(harness.banner(), events), "-d", "t > w+ b", "-o",
                     "out.lhe", saying=["event 1", "80 GeV, too little"])

    def test_a_leg_that_stays_is_compared_with_the_model_too(self):
        event = harness.scattering((2, -1), ((24, sm.MW), (23, 200.0)), 600.0,
                                   colours=sm.QUARK_PAIR)
        result = self.decay(self.write_lhe(harness.banner("u d~ > w+ z"), [event]), "w+ > e+ ve")
        self.assertRegex(" ".join(result.summary["warnings"]), "give z a mass far from")

    def test_a_dependent_mass_has_one_value(self):
        slha = harness.sm_slha() + "\nBlock mass\n 24 90.0\n"
        source = self.write_lhe(harness.banner("u d~ > w+ g", slha=slha),
                                [str(sm.boson_and_gluon(24))] * 200)
        masses = sorted(self.decay(source, "w+ > e+ ve").masses(24))
        self.assert_close(masses[100], sm.MW, absolute=0.5)


class LightAndNarrow(harness.Case):
    def source(self, mass=1000.0, process="f f > x"):
        event = harness.collision((51, 51), ((54, mass),), [harness.Vec(mass, 0, 0, 0)])
        return self.write_lhe(harness.banner(process, model="scalars", slha=""), [event] * 20)

    def test_a_cascade_has_its_mass_and_its_rate(self):
        def width(coupling, mass):
            return coupling**2 / (32 * math.pi * mass)

        model = scalar_model.write(self)
        for mass in (0.002, 0.01, 1.0):
            with self.subTest(mass=mass):
                card = self.write("card.dat", f"Block mass\n 55 {mass}\n"
                                              f"DECAY 55 {2 * width(1e-8, mass)}\n")
                result = self.decay(self.source(), "x > l l, l > y y", args=(
                    "--model", model, "--param-card", card),
                    settings={"narrow_width_normalisation": True, "branching_ratios": "computed"})
                self.assertEqual(set(result.masses(55)), {mass})
                self.assert_close(result.cross_section, width(100.0, 1000.0) / 10.0 / 4, 0.003)

    def test_a_fast_parent_keeps_the_mass_that_rounding_hides(self):
        event = harness.scattering((51, 51), ((55, 0.01), (55, 0.01)), 1000.0)
        for particle in event.particles:
            particle.p = harness.Vec(*(float(f"{c:.9e}") for c in particle.p))
        source = self.write_lhe(harness.banner("f f > l l", model="scalars", slha=""), [event])
        for mode in ("madspin", "none"):
            (decayed,) = self.decay(source, "l > y y", args=("--model", scalar_model.write(self)),
                                    settings={"spinmode": mode}).events
            for parent in decayed.find(55):
                a, b = (child.p for child in decayed.children(parent))
                angle = math.hypot(*harness.cross(a.direction, b.direction))
                self.assert_close(angle * math.sqrt(a.e * b.e), 0.01, 1e-3)
