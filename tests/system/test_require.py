"""Conditions on the decayed event: against closed forms, and a filter on the inclusive sample."""

import itertools
import json
import math
from collections import Counter

import harness
import standard_model as sm
from harness import DILEPTON, TT, Vec

ANY_TOPS = ("t > any", "t~ > any")
MEASURED = {"branching_ratios": "measured", "narrow_width_normalisation": True}
W_TO_ONE_LEPTON = 0.1086  # PDG
TAU_TO_LEPTONS = 0.1782 + 0.1739
Z_LINES = ("define f = e+ mu+ ve", "define f~ = e- mu- ve~", "z > f f~")
ONSHELL = {"spinmode": "onshell"}


def leptons(event, pt=0.0, eta=math.inf):
    return [each for each in event.final if abs(each.pdg) in (11, 13) and each.p.pt > pt
            and abs(math.asinh(each.p.z / each.p.pt)) < eta]


def missing_pt(event):
    return harness.total(each.p for each in event.final if abs(each.pdg) in (12, 14, 16)).pt


def binomial(count, tries, chance):
    return math.comb(tries, count) * chance**count * (1 - chance) ** (tries - count)


def four_tops():
    momenta = [Vec.on_shell(sm.MT, *p) for p in
               ((150, 20, 60), (-90, 130, -40), (30, -170, 110), (-90, 20, -130))]
    event = harness.collision((21, 21), [(pdg, sm.MT) for pdg in (6, -6, 6, -6)], momenta)
    colours = ((501, 502), (502, 503), (501, 0), (0, 504), (504, 0), (0, 503))
    for particle, colour in zip(event.particles, colours):
        particle.colour = colour
    return event


def efficiency(result, name="efficiency of require"):
    (step,) = [each for each in result.summary["cross_section"]["factors"] if each["name"] == name]
    return step["value"], step.get("error", 0.0)


class Requiring(harness.Case):
    def require(self, source, lines, *conditions, args=(), **keywords):
        flags = [word for condition in conditions for word in ("--require", condition)]
        return self.decay(source, *lines, args=[*flags, *args], **keywords)

    def assert_normalised(self, result):
        self.assert_close(math.fsum(event.weight for event in result.events) / len(result.events),
                          result.cross_section, 1e-5)


class Flavours(Requiring):
    def test_four_tops_give_three_leptons_at_the_binomial_rate(self):
        source = self.write_lhe(harness.banner("g g > t t~ t t~"), [four_tops()] * 300)
        chance = 2 * W_TO_ONE_LEPTON
        exact = self.require(source, ANY_TOPS, "count(l+ l-) == 3", settings=MEASURED | ONSHELL)
        self.assert_close(exact.cross_section, binomial(3, 4, chance), 1e-3)
        self.assertEqual([len(leptons(event)) for event in exact.events], [3] * 300)
        self.assert_mean([sum(each.pdg for each in leptons(event)) > 0 for event in exact.events],
                         0.5)
        self.assert_close(efficiency(exact, "efficiency of require's flavours")[0],
                          binomial(3, 4, chance), 1e-3)

        chance += W_TO_ONE_LEPTON * TAU_TO_LEPTONS
        result = self.require(source, ANY_TOPS, "count(l+ l-) >= 3",
                              settings=MEASURED | ONSHELL | {"decay_taus": True})
        rate = binomial(3, 4, chance) + binomial(4, 4, chance)
        self.assert_close(result.cross_section, rate, 3e-3)
        counts = [len(leptons(event)) for event in result.events]
        self.assertEqual((len(counts), min(counts)), (300, 3))
        self.assert_mean([count == 4 for count in counts], binomial(4, 4, chance) / rate)
        self.assert_mean([abs(event.particles[each.mothers[0] - 1].pdg) == 15
                          for event in result.events for each in leptons(event)],
                         W_TO_ONE_LEPTON * TAU_TO_LEPTONS / chance)

    def test_logic_and_several_lines(self):
        source = self.write_lhe(harness.banner("p p > z z"), [sm.z_pair()] * 300)
        cases = {("count(e+) = 1 or count(mu-) >= 1 and count(ve) > 0",):
                 lambda n: n[11] == 1 or (n[13] >= 1 and n[12] > 0),
                 ("(count(e+)==1 or count(mu-)>=1) and not count(ve)>0",):
                 lambda n: (n[11] == 1 or n[13] >= 1) and not n[12],
                 ("0 < count(l+, l-) < 4", "count(13) != 1"): lambda n: n[11] == n[12] == 1}
        ratios = {11: sm.z_ratio(11), 12: sm.z_ratio(12), 13: sm.z_ratio(11)}
        for conditions, holds in cases.items():
            with self.subTest(conditions):
                card = "".join(f"require {each}\n" for each in conditions)
                result = self.decay(source, *Z_LINES, card=card, settings=ONSHELL)
                rates = Counter()
                for pair in itertools.product(ratios, repeat=2):
                    if holds(Counter(pair)):
                        rates[tuple(sorted(pair))] += ratios[pair[0]] * ratios[pair[1]]
                self.assert_close(result.cross_section, rates.total(), 1e-4)
                seen = [tuple(sorted(each.pdg for each in event.final if each.pdg > 0))
                        for event in result.events]
                self.assertEqual((len(seen), set(seen)), (300, set(rates)))
                first = min(rates)
                if len(rates) > 1:
                    self.assert_mean([each == first for each in seen], rates[first] / rates.total())

    def test_groups_are_cut_down_too(self):
        source = self.write_lhe(harness.banner("p p > z z"), [sm.z_pair()] * 20)
        lines = ("z > e+ e- @1", "z > ve ve~ @1", "z > l+ l- @2", "z > u u~ @2")
        result = self.require(source, lines, "count(e-) == 1", settings=ONSHELL)
        self.assert_close(result.cross_section,
                          2 * sm.z_ratio(11) * (sm.z_ratio(12) + sm.z_ratio(2)), 1e-4)

    def test_the_taus_of_the_input_give_the_hadrons_asked_for(self):
        pair = harness.scattering((11, -11), ((15, 1.777), (-15, 1.777)), 91.0)
        source = self.write_lhe(harness.banner("e- e+ > ta- ta+"), [pair] * 50)
        result = self.require(source, ("ta- > any", "ta+ > any"), "count(l+ l-) == 1",
                              "count(pi0) >= 1 and count(l-) == 0")
        self.assertEqual(len(result.events), 50)
        for event in result.events:
            self.assertEqual([each.pdg < 0 for each in leptons(event)], [True])
            self.assertTrue(event.find(111))
        result = self.require(source, ("ta- > any", "ta+ > any"), "count(l+ l-) == 1")
        self.assert_close(result.cross_section, binomial(1, 2, TAU_TO_LEPTONS), 3e-3)

    def test_higgs_bosons_within_chains_and_their_taus_count(self):
        tables = ("DECAY 6 1.5\n 1.0 2 4 25\n"
                  "DECAY 25 0.004\n 0.5 2 5 -5\n 0.3 2 22 22\n 0.2 2 15 -15\n")
        source = self.write_lhe(harness.banner(), [sm.top_pair(1000.0)] * 400)
        result = self.require(source, ANY_TOPS, "count(a) == 2 and count(l+ l-) >= 1",
                              args=("--param-card", self.write("tables.dat", tables)),
                              settings={"narrow_width_normalisation": True, "decay_taus": True})
        some = 1 - binomial(0, 2, TAU_TO_LEPTONS)
        self.assert_close(result.cross_section, 2 * 0.3 * 0.2 * some, 3e-3)
        self.assertEqual([len(event.find(22)) for event in result.events], [2] * 400)
        self.assertTrue(all(map(leptons, result.events)))
        self.assert_mean([len(leptons(event)) == 2 for event in result.events],
                         TAU_TO_LEPTONS**2 / some)
        firsts = [event.children(event.find(25)[0])[0].pdg for event in result.events]
        self.assert_mean([pdg == 22 for pdg in firsts], 0.5)

    def test_the_productions_own_particles_count_in_a_mixed_sample(self):
        """Z + b passes with any decay, Z + gluon with one, and two gluons never."""
        with_b = harness.scattering((5, 21), ((23, sm.MZ), (5, 4.7)), 300.0)
        jets = harness.scattering((21, 21), ((21, 0.0), (21, 0.0)), 300.0)
        source = self.write_lhe(harness.banner(None), [with_b, sm.boson_and_gluon(23), jets] * 400)
        lines, settings = ("z > b b~", "z > e+ e-"), {"spinmode": "none"}
        bottoms, electrons = (self.decay(source, line, settings=settings).summary["parents"][0]
                              ["branching_ratio"] for line in lines)
        for keeps_all in False, True:
            result = self.require(source, lines, "count(b b~) >= 1",
                                  settings=settings | {"keep_all_events": keeps_all})
            self.assert_close(result.cross_section, (2 * bottoms + electrons) / 3, 1e-5)
            self.assert_normalised(result)
            self.assertTrue(all(event.find(5) for event in result.events))
            share, error = harness.weighted_mean_and_error(
                [not event.find(21) for event in result.events],
                [event.weight for event in result.events])
            self.assert_close(share, (bottoms + electrons) / (2 * bottoms + electrons), 0,
                              1e-6 if keeps_all else 4 * error)
        self.assertEqual(len(result.events), 800)
        share, error = efficiency(result, "efficiency of require's flavours")
        self.assert_close(share, (2 * bottoms + electrons) / (2 * (bottoms + electrons) + 1), 1e-5)
        self.assertTrue(0 < error < 0.05 * share)


class Momenta(Requiring):
    def test_the_spectra_are_those_of_a_filter(self):
        source = self.repeat(TT, 3000)
        inclusive = self.decay(source, *ANY_TOPS, seed=2)
        passes = [len(leptons(event, 60, 2.0)) >= 1 for event in inclusive.events]
        share, error = harness.mean_and_error(passes)
        rate = inclusive.cross_section * share, inclusive.cross_section * error
        want = harness.mean_and_error(event.one(6).p.pt for event in
                                      itertools.compress(inclusive.events, passes))
        unbiased = harness.mean_and_error(event.one(6).p.pt for event in inclusive.events)
        self.assertGreater(harness.pull(want, unbiased), 5)

        for count, keeps_all in (3000, False), (600, True):
            result = self.require(self.repeat(TT, count), ANY_TOPS,
                                  "count(l+ l-, pt > 60, abseta < 2) >= 1",
                                  settings={"keep_all_events": keeps_all})
            self.assertTrue(all(leptons(event, 60, 2.0) for event in result.events))
            weights = [event.weight for event in result.events]
            self.assertEqual(len(set(weights)) > 1, keeps_all)
            self.assertGreater(len(weights) / count, 0.9 if keeps_all else 1.8 * share)
            self.assert_close(math.fsum(weights) / len(weights), result.cross_section, 1e-4)
            value, error = efficiency(result)
            found = result.cross_section, result.cross_section * error / value
            self.assertLess(harness.pull(found, rate), 4)
            self.assertLess(harness.pull(want, harness.weighted_mean_and_error(
                [event.one(6).p.pt for event in result.events], weights)), 4)

    def test_the_efficiency_of_an_isotropic_decay(self):
        """A lepton from a Z at rest has |cos theta| below tanh(eta) with just that probability."""
        lone = harness.collision((2, -2), [(23, sm.MZ)], [Vec(sm.MZ, 0, 0, 0)])
        source = self.write_lhe(harness.banner("p p > z"), [lone] * 2000)
        chance = math.tanh(0.3)
        weighted = {"keep_all_events": True}
        for settings in {}, weighted, weighted | {"require_trials": 20}:
            result = self.require(source, ["z > e+ e-"], "count(e-, abseta < 0.3) == 1",
                                  settings=settings | {"spinmode": "none"})
            value, error = efficiency(result)
            self.assert_close(value, chance, 0, 4 * error)
            if settings:
                self.assertLess(error, 0.01 * chance)
            else:
                self.assert_close(error, math.sqrt(chance * (1 - chance) / 2000), 0.05)
            self.assertRegex(result.stderr, r"efficiency of require +0\.\d+ \+- ")

    def test_masses_and_missing_momentum_keep_just_the_events_of_a_filter(self):
        """With every channel allowed, a seed gives the decays of the run without a condition."""
        def pair_masses(event, first, second, pt=0.0):
            return [(a.p + b.p).mass for a, b in itertools.permutations(event.final, 2)
                    if a.pdg in first and b.pdg in second and min(a.p.pt, b.p.pt) > pt]

        cases = {
            "met > 60": lambda event: missing_pt(event) > 60,
            "met(b b~) <= 50": lambda event: (event.one(5).p + event.one(-5).p).pt <= 50,
            "not 60 < mass(l+ l-) < 120":
                lambda event: not 60 < pair_masses(event, (-11, -13), (11, 13))[0] < 120,
            "mass(l+ l-, b b~, pt > 40) < 70":
                lambda event: any(mass < 70 for mass in
                                  pair_masses(event, (11, 13, -11, -13), (5, -5), 40)),
            "count(b b~, 30 < pt < 80) < 1 or 50 > met":
                lambda event: missing_pt(event) < 50 or not any(
                    30 < each.p.pt < 80 for each in event.find(5, -5))}
        inclusive = self.decay(TT, *DILEPTON)
        for condition, holds in cases.items():
            with self.subTest(condition):
                result = self.require(TT, DILEPTON, condition)
                want = [event.particles for event in inclusive.events if holds(event)]
                self.assertTrue(10 < len(want) < 190)
                self.assertTrue([event.particles for event in result.events] == want)
                self.assert_close(result.cross_section, inclusive.cross_section * len(want) / 200,
                                  1e-6)

    def test_a_file_with_no_banner_needs_the_models_masses(self):
        lines, condition = harness.TOP_TO_BW, "count(b, pt > 100) == 1"
        source = self.write_lhe(harness.banner(None), [sm.top_pair()] * 100)
        result = self.require(source, lines, condition)
        self.assertTrue(10 < len(result.events) < 90)
        self.assertTrue(all(event.one(5).p.pt > 100 for event in result.events))
        lighter = self.write_lhe(harness.banner(None), [sm.top_pair(mass=172.5)] * 100)
        self.refused("decay", lighter, "-o", "never.lhe", "-d", lines[0], "--require", condition,
                     saying="other masses than the model sm.*--param-card")

    def test_off_shell_rates_of_a_condition_and_its_opposite_add_up(self):
        settings = {"spinmode": "offshell", "keep_all_events": True}
        whole = self.decay(TT, *DILEPTON, settings=settings)
        high, low = (self.require(TT, DILEPTON, condition, settings=settings)
                     for condition in ("met > 60", "not met > 60"))
        self.assertTrue(all(missing_pt(event) > 60 for event in high.events))
        self.assertEqual(len(high.events) + len(low.events), len(whole.events))
        self.assert_close(high.cross_section + low.cross_section, whole.cross_section, 1e-5)

    def test_weights_are_those_of_the_same_events_without_a_condition(self):
        keywords = {"args": ("--weight", "nospin", "--weight", "wide: width t=1.6"),
                    "settings": {"keep_weight_for_polarization_fermion": "[+, -]"}}
        inclusive = self.decay(TT, *DILEPTON, **keywords)
        result = self.require(TT, DILEPTON, "met > 60", **keywords)
        want = [event for event in inclusive.events if missing_pt(event) > 60]
        self.assertEqual(len(result.events), len(want))
        for ours, theirs in zip(result.events, want):
            self.assertEqual(list(ours.weights), list(theirs.weights))
            for name, value in ours.weights.items():
                self.assert_close(value / ours.weight, theirs.weights[name] / theirs.weight, 1e-6)

    def test_shards_and_check_agree_with_the_single_run(self):
        condition = "count(l+ l-, pt > 30) >= 2"
        for keeps_all in False, True:
            settings = {"keep_all_events": keeps_all, "decay_taus": True}
            single = self.require(TT, ANY_TOPS, condition, settings=settings)
            parts = [self.require(TT, ANY_TOPS, condition, settings=settings, output=f"part{i}.lhe",
                                  args=("--shard", f"{i}/3")).path for i in range(3)]
            self.respin("merge", "-o", "merged.lhe", *parts)
            self.assert_same_text(harness.read_text(self.tmp / "merged.lhe"), single.text)
        self.respin("check", TT, "-d", ANY_TOPS[0], "-d", ANY_TOPS[1], "--require", condition,
                    "--summary", "check.json",
                    *(word for setting in ("seed=1", "keep_all_events", "decay_taus")
                      for word in ("--set", setting)))
        foreseen = json.loads((self.tmp / "check.json").read_text())
        self.assertEqual(foreseen["would_write"], len(single.events))
        self.assert_close(foreseen["cross_section"]["after"], single.cross_section, 1e-6)


class Refusals(harness.Case):
    def test_each_names_its_cause(self):
        cases = [("count(l+ l-) >= 3", "no event can meet"),
                 ("count(l+) == 1 and not count(l+) > 0", "no event can meet"),
                 ("mass(l+, l+) > 0", "no event can meet"),
                 ("count(t) > 0", "(?s)no event can meet.*require names t, which the card decays"),
                 ("met > 1e5", "no event met .* among 200"),
                 ("met > 1e5", "no event met", "keep_all_events", "require_trials=4"),
                 ("met > 20", "cannot go with fixed_order", "fixed_order", "spinmode=onshell"),
                 ("met > 20", "decay_output weighted", "decay_output=weighted"),
                 ("# none", "the condition is empty"),
                 ("count(l+ l-)", "expected a comparison .* at the end"),
                 ("count(lep) > 1", "--require: .*unknown particle or label 'lep'"),
                 ("count(l+, eta < 2) > 1", "expected pt or abseta at 'eta"),
                 ("count(l+ pt > 2) > 1", "expected particles, then a comma"),
                 ("count(l+) > 1 count(l-) > 1", "expected 'and' or 'or' at 'count"),
                 ("mass(l+ l- b) > 1", "a mass is that of a pair"),
                 ("met == 3", "only a count"),
                 ("(" * 100, "nested more than")]
        for condition, message, *settings in cases:
            with self.subTest(condition):
                self.refused("decay", TT, "-o", "out.lhe", "-d", DILEPTON[0], "-d", DILEPTON[1],
                             "--require", condition,
                             *(word for each in settings for word in ("--set", each)),
                             saying=message)
