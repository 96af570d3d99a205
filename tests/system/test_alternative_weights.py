"""Each alternative weight against a sample that is made with its setting."""

import math
import re

import harness
from harness import Vec, banner, scattering

TOP, TOP_WIDTH, Z = 173.0, 1.4915, 91.188
LEPTONS = {"beams": (-11, 11), "beam_energy": 250.0}
LINE = re.compile(r"^ *(-?\d+) +[12] +\d+ +\d+ +-?\d+ +-?\d+ +(\S+) +(\S+) +(\S+) +(\S+)", re.M)


def light_events(sample, weight_id=None):
    """Each event's weight and its outgoing momenta by code, without the cost of a full parse."""
    pattern = rf"id=.{weight_id}.>(.*?)<" if weight_id else r">\s*\S+ +\S+ +(\S+)"
    return [(float(re.search(pattern, text)[1]),
             {int(code): Vec(float(e), float(x), float(y), float(z))
              for code, x, y, z, e in LINE.findall(text)})
            for text in sample.event_texts]


def integral(events, observable):
    return harness.mean_and_error(weight * observable(momenta) for weight, momenta in events)


class WeightCase(harness.Case):
    def assert_same_integrals(self, reweighted, direct, nominal, observables):
        """They agree within errors, and the nominal sample would not have."""
        pulls = []
        for name, observable in observables.items():
            want, want_error = integral(direct, observable)
            got, error = integral(reweighted, observable)
            self.assertLess(abs(got - want), 4 * math.hypot(error, want_error) + 1e-3 * abs(want),
                            f"{name}: {got:.5g} +- {error:.2g}, not {want:.5g} +- {want_error:.2g}")
            got, error = integral(nominal, observable)
            pulls.append(abs(got - want) / (math.hypot(error, want_error) + 1e-3 * abs(want)))
        self.assertGreater(max(pulls), 8)

    def generate(self, process, slha, outgoing, energy, count, name):
        """Lepton collisions at even angles, weighted by their cross section."""
        header = banner(process, slha=slha, **LEPTONS)
        angles = [scattering((-11, 11), outgoing, energy, 0.045 * (i - 19.5)) for i in range(40)]
        for event in angles:
            for particle in event.find(6, -6):
                particle.colour = (501, 0) if particle.pdg > 0 else (0, 501)
        for event, me2 in zip(angles, self.me2(self.write_lhe(header, angles, name))):
            event.weight = me2 * math.hypot(*event.final[0].p.space)
        return self.write_lhe(header, list(map(str, angles)) * (count // 40), name)


class AgainstDirectSamples(WeightCase):
    def test_no_spin_is_spinmode_none(self):
        source = self.generate("e+ e- > t t~", None, [(6, TOP), (-6, TOP)], 360, 4000, "in.lhe")
        sample = self.decay(source, "t > b e+ ve", settings={"spinmode": "onshell"},
                            args=["--weight", "nospin"])
        direct = self.decay(source, "t > b e+ ve", settings={"spinmode": "none"}, seed=2)
        self.assertRegex(sample.block("initrwgt"), r"<weight id=.nospin.>")
        (summary,) = sample.summary["alternative_weights"]
        self.assert_close(summary["ratio"], 1, absolute=4 * summary["ratio_error"])
        self.assert_same_integrals(light_events(sample, "nospin"), light_events(direct),
                                   light_events(sample), {
            "total": lambda p: 1,
            "polarisation": lambda p: p[-11].in_rest_frame_of(p[6]).direction[2]})

    def test_width_near_threshold(self):
        """Here an event's line shape is cut off, by a share that depends on the width."""
        source = self.generate("e+ e- > t t~", None, [(6, TOP), (-6, TOP)], 349, 3000, "in.lhe")
        card = self.write("narrow.dat", harness.sm_slha().replace("1.4915", "0.8"))
        for mode in ("madspin", "PA", "madspin_v1"):
            sample = self.decay(source, *harness.TOP_TO_BW, settings={"spinmode": mode},
                                args=["--weight", "narrow: width t = 0.8"])
            direct = self.decay(source, *harness.TOP_TO_BW, settings={"spinmode": mode}, seed=2,
                                args=["--param-card", card])
            self.assert_same_integrals(light_events(sample, "narrow"), light_events(direct),
                                       light_events(sample), {
                "total": lambda p: 1, "core": lambda p: abs(p[6].mass - TOP) < 0.4,
                "tail": lambda p: p[-6].mass < TOP - 3})

    def test_mass_with_and_without_the_production(self):
        heavy = harness.sm_slha().replace("6 173.0", "6 174.0", 1)
        source = self.generate("e+ e- > t t~", None, [(6, TOP), (-6, TOP)], 352, 3000, "in.lhe")
        sample = self.decay(source, *harness.TOP_TO_BW,
                            card="set alternative_weight all: mass t=174",
                            args=["--weight", "decays: MT=174, decay_only"])
        nominal = light_events(sample)
        observables = {"total": lambda p: 1, "above": lambda p: p[6].mass > 173.5,
                       "forward": lambda p: p[-6].z > 0}
        direct = self.decay(source, *harness.TOP_TO_BW, seed=2,
                            args=["--param-card", self.write("heavy.dat", heavy)])
        self.assert_same_integrals(light_events(sample, "decays"), light_events(direct), nominal,
                                   observables)
        source = self.generate("e+ e- > t t~", heavy, [(6, 174), (-6, 174)], 352, 3000, "in.lhe")
        direct = self.decay(source, *harness.TOP_TO_BW, seed=3)
        self.assert_same_integrals(light_events(sample, "all"), light_events(direct), nominal,
                                   observables)

    def test_a_coupling_in_production_and_decay(self):
        """Another mixing angle polarises the Z, and lets its leptons show that."""
        changed = harness.sm_slha().replace("132.507", "230")
        sources = [self.generate("e+ e- > z a", slha, [(23, Z), (22, 0)], 130, 3000, name)
                   for slha, name in ((None, "in.lhe"), (changed, "changed.lhe"))]
        sample = self.decay(sources[0], "z > mu+ mu-", args=["--weight", "angle: aEWM1=230"])
        direct = self.decay(sources[1], "z > mu+ mu-", seed=2)
        self.assertRegex(" ".join(sample.summary["notes"]), "keeps its total width")
        self.assert_same_integrals(light_events(sample, "angle"), light_events(direct),
                                   light_events(sample), {
            "total": lambda p: 1,
            "asymmetry": lambda p: p[13].in_rest_frame_of(p[23]).direction[2]})


class Normalisation(WeightCase):
    def factors(self, sample, weight_id):
        return [event.weights[weight_id] / event.weight for event in sample.events]

    def test_on_shell_a_width_changes_the_branching_ratio_alone(self):
        """But for the t-channel top of gluon fusion, whose width is felt by the spins."""
        for mode in ("onshell", "none"):
            sample = self.decay(harness.TT, *harness.TOP_TO_BW, settings={"spinmode": mode},
                                args=["--weight", "wide: width t=2, decay_only"])
            for factor in self.factors(sample, "wide"):
                self.assert_close(factor, (TOP_WIDTH / 2) ** 2, 2e-3)

    def test_the_nominal_events_stay_as_they_are(self):
        plain = self.decay(harness.TT, *harness.DILEPTON)
        sample = self.decay(harness.TT, *harness.DILEPTON,
                            args=["--weight", "nospin", "--weight", "same: width t=1.4915"])
        self.assertEqual([event.particles for event in sample.events],
                         [event.particles for event in plain.events])
        for factor in self.factors(sample, "same"):
            self.assert_close(factor, 1, 1e-7)
        self.assertRegex(" ".join(sample.summary["warnings"]), "same equals the nominal weight")

    def test_an_inner_width_scales_its_branching_ratio_and_narrows_its_window(self):
        sample = self.decay(self.repeat(harness.TT, 1000), harness.DILEPTON[0],
                            settings={"spinmode": "onshell"}, args=["--weight", "w: width w+=1.5"])
        card = self.write("w.dat", harness.sm_slha().replace("2.0476", "1.5"))
        direct = self.decay(harness.TT, harness.DILEPTON[0], settings={"spinmode": "onshell"},
                            args=["--param-card", card])
        factors = self.factors(sample, "w")
        self.assert_mean(factors, direct.cross_section / sample.cross_section)
        for event, factor in zip(sample.events, factors):
            self.assertEqual(factor == 0, abs(event.one(24).mass - 80.419) > 15 * 1.5)

    def test_a_lone_parent_keeps_its_mass_or_is_refused(self):
        mass = 80.419
        particles = [harness.Particle(code, -1, p, colour=colour) for code, p, colour
                     in zip((2, -1), harness.two_body(mass, 0, 0, 1), ((501, 0), (0, 501)))]
        particles.append(harness.Particle(24, 1, Vec(mass, 0, 0, 0), mass, (1, 2)))
        source = self.write_lhe(banner("p p > w+"), [harness.Event(particles)] * 5)
        sample = self.decay(source, "w+ > e+ ve", args=["--weight", "wide: width w+=4.0952"])
        self.assertEqual(sample.summary["warnings"], [])
        for factor in self.factors(sample, "wide"):
            self.assert_close(factor, 0.5, 1e-7)
        command = ("decay", source, "-d", "w+ > e+ ve", "-o", "refused.lhe", "--weight")
        self.refused(*command, "mass z=91", saying=r"moves the mass of w\+")
        self.refused(*command, "width w+=2", "--set", "rescale_incoming=true", saying="rescaled")

    def test_a_wider_line_shape_warns_of_its_missing_tails(self):
        sample = self.decay(harness.TT, *harness.TOP_TO_BW, args=["--weight", "width t=2.983"])
        self.assertRegex(" ".join(sample.summary["warnings"]),
                         r"width_t_2.983: 2\.1% of the line shape of t lies outside")


class Refusals(WeightCase):
    def test_what_cannot_be_right_is_refused(self):
        for weight, setting, saying in (
                ("spinless", "seed=1", "none of nospin, .* and NAME=VALUE"),
                ("width t=wide", "seed=1", "must be a number"),
                ("a b: nospin", "seed=1", "needs an id"),
                ("decay_only", "seed=1", "changes nothing"),
                ("nothing=1", "seed=1", "nothing"),
                ("width t=0", "seed=1", "no width"),
                ("mass t=220", "seed=1", "outside the sample's mass window"),
                ("mass b=5", "seed=1", "moves the mass of b"),
                ("mass t=174", "spinmode=onshell", "moves the mass of t"),
                ("mass t=174", "spinmode=PA", "moves the mass of t"),
                ("width t=1", "spinmode=none", "add decay_only"),
                ("nospin", "spinmode=none", "no spin correlations to remove"),
                ("nospin", "pure_interference=t = + -", "pure_interference"),
                ("nospin", "alternative_weight=nospin", "id nospin is taken")):
            with self.subTest(weight=weight, setting=setting):
                self.refused("decay", harness.TT, "-d", "t > w+ b", "-d", "t~ > w- b~",
                             "-o", "out.lhe", "--weight", weight, "--set", setting, saying=saying)
