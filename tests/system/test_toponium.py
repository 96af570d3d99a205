"""The weight toponium, on pairs that are laid out evenly in momentum near threshold."""

import cmath
import math

import harness
from harness import banner, scattering

TOP, WIDTH, STRENGTH = 173.0, 1.4915, 4 / 3 * 0.15
LINES = ("t > w+ b, w+ > e+ ve", "t~ > w- b~, w- > mu- vm~")
OFFSHELL = {"spinmode": "offshell", "pdf": "builtin", "keep_all_events": True}
GLUONS = ((501, 502), (502, 503), (501, 0), (0, 503))
QUARKS = ((501, 0), (0, 502), (501, 0), (0, 502))


def green_ratio(energy, p):
    """The Fourier transform of Whittaker's function, by the trapezium rule in log t."""
    kappa = cmath.sqrt(-TOP * complex(energy, WIDTH))
    nu = STRENGTH * TOP / (2 * kappa)
    integral = sum(t * (1 + 1 / t)**nu * (1 + 2 * t) / (p * p + (kappa * (1 + 2 * t))**2)**2
                   for t in (math.exp(0.05 * i) for i in range(-2000, 200))) * 0.05
    return 4 * kappa**2 * (p * p + kappa**2) * integral


def energy_of(event):
    return (event.one(6).p + event.one(-6).p).mass - 2 * TOP


def lepton_cosine(event):
    pair = event.one(6).p + event.one(-6).p
    first, second = (event.one(lepton).p.in_rest_frame_of(pair).in_rest_frame_of(
        event.one(top).p.in_rest_frame_of(pair)) for top, lepton in ((6, -11), (-6, 13)))
    return first.cos(second)


class Toponium(harness.Case):
    def pairs(self, momenta, incoming=(21, 21), colours=GLUONS, process="p p > t t~"):
        """Weighted by p^2, as phase space is."""
        events = [scattering(incoming, ((6, TOP), (-6, TOP)), 2 * math.hypot(TOP, p),
                             cos=0.618 * i % 1 * 1.98 - 0.99, colours=colours, weight=p * p)
                  for i, p in enumerate(momenta)]
        return self.write_lhe(banner(process), events)

    def weigh(self, sample, *weights):
        flags = [word for weight in weights or ["toponium"] for word in ("--weight", weight)]
        return self.decay(sample, *LINES, settings=OFFSHELL, args=flags)

    def test_the_excess_is_a_spin_singlet(self):
        count = 3000
        events = self.weigh(self.pairs([50 * (i + 0.5) / count for i in range(count)])).events
        # In a spin singlet the leptons' cosine has the mean 1/3; in a triplet, -1/9.
        excess = [event.weights["toponium"] - event.weight for event in events]
        cosines = list(map(lepton_cosine, events))
        mean, error = harness.weighted_mean_and_error(cosines, excess)
        self.assertLess(abs(mean - 1 / 3), 4 * error + 0.005)
        self.assertGreater(mean, 8 * error)

    def test_two_sevenths_take_the_greens_functions_ratio(self):
        events = self.weigh(self.pairs([i / 2 + 1 for i in range(60)])).events
        near = [event for event in events if -6 < energy_of(event) < 4]
        self.assertGreater(len(near), 30)
        for event in near:
            top = event.one(6).p.space
            ratio = green_ratio(energy_of(event), math.sqrt(harness.dot3(top, top)))
            share = (event.weights["toponium"] / event.weight - 1) / (abs(ratio)**2 - 1)
            self.assert_close(share, 2 / 7, 0.002 + 1.5 * (math.hypot(*top) / TOP)**2)

    def test_it_fades_away_from_threshold(self):
        events = self.weigh(self.pairs([0.2 * i + 1 for i in range(600)])).events
        for event in events:
            change = abs(event.weights["toponium"] / event.weight - 1)
            inside = min(energy_of(event) + 12, 8 - energy_of(event))
            self.assertLessEqual(change, max(inside, 0)**2 * 3 + 1e-7)
        self.assertGreater(max(event.weights["toponium"] / event.weight for event in events), 3)

    def test_an_octet_keeps_its_weight(self):
        result = self.weigh(self.pairs([20] * 30, (2, -2), QUARKS))
        self.assertIn("none has a colour-singlet top pair near threshold", result.stderr)

    def test_a_weak_potential_changes_nothing_and_nlo_loses_one_exchange(self):
        weak = "weak: toponium, alpha_s=1e-9"
        for event in self.weigh(self.pairs([10] * 30), weak).events:
            self.assert_close(event.weights["weak"], event.weight, 1e-6)
        nlo = self.weigh(self.pairs([10] * 60, process="p p > t t~ [QCD]"), weak)
        near = [event for event in nlo.events if -6 < energy_of(event) < 4]
        self.assertGreater(len(near), 20)
        for event in near:
            exchange = math.pi * 4 / 3 * event.alpha_s * TOP / (2 * 10)
            self.assert_close(event.weight / event.weights["weak"], 1 + 2 / 7 * exchange, 0.03)

    def test_refusals(self):
        words = ["decay", harness.TT, "-o", "out.lhe", "-d", LINES[0]]
        both = [*words, "-d", LINES[1]]
        self.refused(*both, "--weight", "toponium", saying="needs spinmode offshell")
        self.refused(*words, "--set", "spinmode=offshell", "--weight", "toponium",
                     saying="both the top and the antitop")
        self.refused(*both, "--weight", "toponium, mass t=175", saying="no other item")
        self.refused(*both, "--weight", "toponium, alpha_s=0", saying="above 0")
