"""Taus that decay by the tau's table: their spins, rates and record."""

import itertools
import math
from collections import Counter

import harness
from harness import Lhe
from standard_model import MB, QUARK_PAIR
from tau_events import (
    CP_MODEL,
    HIGGS_TO_PIONS,
    MTAU,
    PIONS,
    higgs_rate,
    higgs_sample,
    pair_directions,
    pair_event,
    pair_sample,
    plane_angle,
    product,
)

PION, RHO, ELECTRON, MUON, KAON = 0.1082, 0.2549, 0.1782, 0.1739, 0.00696


class TauCase(harness.Case):
    def higgs(self, count, *lines, model="sm", **keywords):
        return self.decay(self.write("in.lhe", higgs_sample(count, model)), *lines, **keywords)

    def pairs(self, count, *lines, **keywords):
        return self.decay(self.write("in.lhe", pair_sample(count)), *lines, **keywords)

    def assert_correlations(self, events, wanted, pdg=211):
        """Nine times the mean products of the two directions along r, n and k."""
        directions = [pair_directions(event, pdg) for event in events]
        for axis, want in enumerate(wanted):
            self.assert_mean((9 * a[axis] * b[axis] for a, b in directions), want)


class Spins(TauCase):
    def with_phase(self, count, phase, *args):
        parameters = self.write("phase.dat", f"BLOCK CP\n 1 {phase}\n")
        card = f"import model {CP_MODEL} {parameters} --bypass_check\ndecay {HIGGS_TO_PIONS}\n"
        return self.higgs(count, card=card, args=args)

    def test_the_decay_planes_turn_by_twice_the_cp_phase(self):
        for phase in (0, 0.5, -math.pi / 4, math.pi / 2):
            with self.subTest(phase=phase):
                turns = [plane_angle(event) - 2 * phase
                         for event in self.with_phase(700, phase).events]
                self.assert_mean(map(math.cos, turns), -math.pi**2 / 32)
                self.assert_mean(map(math.sin, turns), 0)

    def test_a_weight_turns_the_planes_too(self):
        for mode in ("onshell", "none"):
            result = self.with_phase(30, 0.3, "--set", f"spinmode={mode}",
                                     "--weight", "other: phase=1.1, decay_only")
            for event in result.events:
                self.assert_close(event.weights["other"] / event.weight,
                                  higgs_rate(event, 1.1) / higgs_rate(event, 0.3), 1e-4)

    def test_every_spin_mode_correlates_the_taus_of_one_decay(self):
        for mode in ("PA", "madspin_v1", "none"):
            with self.subTest(mode=mode):
                result = self.higgs(600, HIGGS_TO_PIONS, settings={"spinmode": mode})
                self.assert_correlations(result.events, (-1, -1, 1))

    def test_taus_of_the_input_have_the_spins_of_their_production(self):
        """At right angles a photon gives spins that are parallel along k and r."""
        self.assert_correlations(self.pairs(1000, *PIONS).events, (-1, 1, -1))
        result = self.pairs(600, *PIONS, settings={"spinmode": "none"})
        self.assert_correlations(result.events, (0, 0, 0))

    def test_massless_taus_get_their_mass_and_keep_their_spins(self):
        source = self.write("in.lhe", pair_sample(1000, 0, "sm-no_tau_mass"))
        events = self.decay(source, *PIONS).events
        self.assert_correlations(events, (-1, 1, -1))
        for event in events[:20]:
            self.assert_conserves_momentum(event)
            self.assert_close(event.one(15).p.mass, 1.77682, 1e-5)

    def test_weights_hold_the_spins_of_input_taus(self):
        """The rate is 1 + a.C.b, up to terms in the tau's mass squared."""
        settings = {"keep_weight_for_polarization_fermion": "[L, R]"}
        result = self.pairs(40, *PIONS, settings=settings, args=["--weight", "nospin"])
        weighted = self.pairs(40, *PIONS, settings={"decay_output": "weighted"})
        for event in result.events:
            a, b = pair_directions(event, 211)
            rate = 1 - a[0] * b[0] + a[1] * b[1] - a[2] * b[2]
            self.assert_close(event.weight / event.weights["nospin"], rate, 0, 0.005)
            share = event.weights["ms_pol_15:-_-15:+"] / event.weight
            self.assert_close(share * rate, (1 - a[2]) * (1 + b[2]) / 2, 0, 0.01)
        for event in weighted.events:
            a, b = pair_directions(event, 211)
            self.assert_close(event.weight / PION**2,
                              1 - a[0] * b[0] + a[1] * b[1] - a[2] * b[2], 0, 0.005)

    def test_the_spin_weight_is_that_of_the_whole_chain_with_several_colour_flows(self):
        pairs = harness.two_body(200, 60, 90, 0.4, 1.0)
        momenta = [p.from_rest_frame_of(pair) for pair, mass in zip(pairs, (MTAU, MB))
                   for p in harness.two_body(pair.mass, mass, mass, -0.3, 2.2)]
        event = harness.collision((21, 21), ((15, MTAU), (-15, MTAU), (5, MB), (-5, MB)), momenta)
        process = "g g > ta- ta+ b b~"
        source = self.write_lhe(harness.banner(process), [event] * 1000)
        lines = ("ta- > e- ve~ vt", "ta+ > e+ ve vt~")
        table = {"branching_ratios": "measured"}
        even = self.decay(source, *lines, settings={**table, "decay_output": "weighted"})
        width = self.write("width.dat", "DECAY 15 0.01\n")
        chains = self.me2(self.write_lhe(harness.banner(", ".join([process, *lines])),
                                         even.events[:20], "chains.lhe"), "--param-card", width)
        ratios = []
        for each, chain in zip(even.events, chains):
            for tau in each.find(15, -15):
                electron, anti, neutrino = (product(each, tau, pdg) for pdg in (11, 12, 16))
                chain /= tau.p.dot(anti) * electron.dot(neutrino)
            ratios.append(chain / each.weight)
        self.assert_close(min(ratios), max(ratios), 0.01)

        # Unweighted events follow that weight.
        drawn = self.decay(source, *lines, settings=table, args=["--weight", "nospin"]).events
        flat = harness.mean_and_error((each.weight / ELECTRON**2) ** 2 for each in even.events)
        shaped = harness.mean_and_error(each.weight / each.weights["nospin"] for each in drawn)
        self.assertLess(harness.pull(flat, shaped), 4)
        self.assertGreater(shaped[0], 1 + 5 * shaped[1])

    def test_taus_deep_in_a_chain_have_the_helicity_that_a_w_gives(self):
        lines = ("t > w+ b, (w+ > ta+ vt, ta+ > pi+ vt~)",
                 "t~ > w- b~, (w- > ta- vt~, ta- > pi- vt)")
        events = self.decay(self.repeat(harness.TT, 600), *lines).events
        for sign in (1, -1):
            cosines = []
            for event in events:
                w, tau = event.one(-24 * sign).p, event.one(15 * sign)
                pion = product(event, tau, 211).in_rest_frame_of(tau.p)
                cosines.append(pion.cos(w.in_rest_frame_of(tau.p)))
            self.assert_mean(cosines, 1 / 3)

    def test_a_tau_of_the_table_is_correlated_with_one_of_the_model(self):
        """An electron's analysing power is -1/3, and its antineutrino's 1."""
        result = self.pairs(1500, "ta- > e- ve~ vt", settings={"decay_taus": True})
        events = [event for event in result.events if event.find(12)]
        directions = [pair_directions(event, 12) for event in events]
        self.assert_mean((9 * (a[1] * b[1] - a[0] * b[0] - a[2] * b[2]) for a, b in directions), 3)


class Rates(TauCase):
    def ratio(self, *lines, **settings):
        both = self.higgs(2, "h > ta+ ta-").cross_section
        return self.higgs(2, *lines, settings=settings).cross_section / both

    def test_a_forced_mode_costs_its_measured_ratio(self):
        self.assert_close(self.ratio("h > ta+ ta-, ta+ > any, ta- > any"), 1, 1e-6)
        self.assert_close(self.ratio("h > ta+ ta-, ta+ > pi+ vt~, ta- > vt l- vl~"),
                          PION * (ELECTRON + MUON), 1e-6)
        result = self.pairs(2, "define prong = pi- k-", "define x = pi0 _", "ta- > prong x vt",
                            "ta+ > 2pi0 211 vt~")
        self.assert_close(result.cross_section, (PION + KAON + RHO + 0.00433) * 0.0926, 1e-6)

    def test_lines_that_overlap_count_a_final_state_once(self):
        lines = ("h > ta+ ta-, ta+ > pi+ pi0 vt~, ta- > any",
                 "h > ta+ ta-, ta+ > any, ta- > pi- pi0 vt")
        self.assert_close(self.ratio(*lines), 1 - (1 - RHO) ** 2, 1e-6)
        short = ("h > ta+ ta-, ta+ > pi+ pi0 vt~", "h > ta+ ta-, ta- > pi- pi0 vt")
        self.assert_close(self.ratio(*short, decay_taus=True), 1 - (1 - RHO) ** 2, 1e-6)
        events = self.higgs(600, *lines).events
        both = [all(sorted(abs(each.pdg) for each in event.children(tau)) == [16, 111, 211]
                    for tau in event.find(15, -15)) for event in events]
        self.assert_mean(both, RHO / (2 - RHO))

    def test_only_the_channels_with_taus_pay_for_their_modes(self):
        result = self.decay(self.repeat(harness.ZZ, 600), "define x = e- ta-", "define y = e+ ta+",
                            "z > x y, ta- > pi- pi0 vt, ta+ > any")
        self.assert_mean((len(event.find(15)) / 2 for event in result.events), RHO / (1 + RHO))

    def test_modes_multiply_measured_ratios_and_hold_throughout_any(self):
        self.assert_close(
            self.higgs(2, "h > ta+ ta-, ta+ > pi+ vt~, ta- > any",
                       settings={"branching_ratios": "measured"}).cross_section,
            PION * self.higgs(2, "h > ta+ ta-",
                              settings={"branching_ratios": "measured"}).cross_section, 1e-6)
        plain, forced = (self.decay(harness.TT, line, settings={"spinmode": "onshell"})
                         for line in ("t > any", "t > any, ta+ > pi+ vt~"))
        self.assert_close(forced.cross_section / plain.cross_section, (8 + PION) / 9, 0.005)
        self.assertNotIn(1, [tau.status for event in forced.events for tau in event.find(-15)])

    def test_identical_taus_take_one_line_each(self):
        line = "h > ta+ ta- ta+ ta- / h a"
        plain = self.higgs(2, line).cross_section
        dealt = self.higgs(2, f"{line}, ta- > pi- pi0 vt, ta- > any, ta+ > any").cross_section
        self.assert_close(dealt / plain, 1 - (1 - RHO) ** 2, 0.02)

    def test_groups_of_lines_hold_for_input_taus(self):
        result = self.pairs(50, "ta- > e- ve~ vt @1", "ta+ > pi+ vt~ @1",
                            "ta- > pi- vt @2", "ta+ > e+ ve vt~ @2")
        self.assert_close(result.cross_section, 2 * ELECTRON * PION, 1e-6)
        self.assertEqual({len(event.find(11, -11)) for event in result.events}, {1})

    def test_decay_taus_decays_all_at_the_measured_ratios_and_no_cost(self):
        result = self.pairs(1000, settings={"decay_taus": True})
        self.assert_close(result.cross_section, 1)
        modes = Counter(tuple(sorted(abs(each.pdg) for each in event.children(tau)))
                        for event in result.events for tau in event.find(15, -15))
        for codes, share in (((16, 111, 211), RHO), ((11, 12, 16), ELECTRON), ((16, 211), PION)):
            self.assert_close(modes[codes] / 2000, share, 0, 4 * math.sqrt(share / 2000))
        counts = {entry["decay"]: entry["count"] for entry in result.summary["taus"]}
        self.assertEqual(counts["ta- > pi- vt"], modes[16, 211])
        self.assertEqual(result.summary["warnings"], [])


class Record(TauCase):
    def test_a_tau_has_its_products_mass_and_lifetime(self):
        result = self.decay(harness.ZZ, "z > ta+ ta-", settings={"decay_taus": True})
        taus = [tau for event in result.events for tau in event.find(15, -15)]
        self.assertEqual({(tau.status, tau.mass, tau.colour) for tau in taus}, {(2, MTAU, (0, 0))})
        self.assert_mean((tau.lifetime for tau in taus), 0.08703)
        for event in result.events:
            self.assert_conserves_momentum(event)
            for each in (child for tau in event.find(15, -15) for child in event.children(tau)):
                self.assertEqual((each.status, each.lifetime, each.mothers[1]),
                                 (1, 0, each.mothers[0]))
                self.assert_close(each.p.dot(each.p), each.mass**2, 0, 1e-9 * each.p.e**2)
        self.respin("check", result.path)

    def test_a_resonance_keeps_its_momentum_when_its_taus_get_their_mass(self):
        result = self.decay(harness.TT, "t > w+ b, (w+ > ta+ vt, ta+ > e+ ve vt~)",
                            args=["--model", "sm-no_tau_mass"])
        for event in result.events:
            self.assert_conserves_momentum(event)
            self.assert_close(event.one(-15).p.mass, 1.77682, 1e-3)

    def test_threads_and_shards_change_no_byte(self):
        source = self.write("in.lhe", higgs_sample(600))
        line = "h > ta+ ta-, ta+ > any, ta- > any"
        whole = self.decay(source, line).text
        for i in (0, 1):
            self.decay(source, line, output=f"{i}.lhe",
                       args=["--shard", f"{i}/2", "--private", "--threads", 1])
        self.respin("merge", "-o", "merged.lhe", "0.lhe", "1.lhe")
        self.assert_same_text(Lhe.read(self.tmp / "merged.lhe").text, whole)

    def test_the_members_of_a_group_share_their_taus_decays(self):
        members = "".join(str(pair_event(cos=cos)) for cos in (0.3, 0.3001))
        source = self.write_lhe(harness.banner("u u~ > ta- ta+"),
                                [f"<eventgroup>\n{members}</eventgroup>\n"] * 10)
        settings = {"decay_taus": True, "fixed_order": True, "spinmode": "onshell"}
        events = self.decay(source, settings=settings).events
        for first, second in zip(events[::2], events[1::2]):
            self.assertEqual([p.pdg for p in first.final], [p.pdg for p in second.final])
            for ours, theirs in zip(first.final, second.final):
                self.assertLess(max(map(abs, ours.p - theirs.p)), 0.05)

    def test_an_event_may_have_more_taus_than_a_task_holds(self):
        momenta = itertools.chain(*(harness.two_body(40, MTAU, MTAU, i / 7, i) for i in range(6)))
        event = harness.collision((11, -11), [(15, MTAU), (-15, MTAU)] * 6, list(momenta))
        source = self.write_lhe(harness.banner(None), [event])
        (decayed,) = self.decay(source, settings={"decay_taus": True, "spinmode": "none"}).events
        self.assertEqual([tau.status for tau in decayed.find(15, -15)], [2] * 12)
        self.assert_conserves_momentum(decayed)

    def test_hepmc_products_start_at_the_end_of_the_taus_flight(self):
        rows = [f"P {n} {0 if n < 3 else -1} {each.pdg} {each.p.x} {each.p.y} {each.p.z} "
                f"{each.p.e} {each.mass} {4 if n < 3 else 1}"
                for n, each in enumerate(pair_event().particles, 1)]
        event = "\n".join(["E 0 1 4", "U GEV MM", "W 1", *rows[:2], "V -1 0 [1,2]", *rows[2:]])
        source = self.write("in.hepmc",
                            "HepMC::Version 3.02.05\nHepMC::Asciiv3-START_EVENT_LISTING\n"
                            f"{event}\nHepMC::Asciiv3-END_EVENT_LISTING\n")
        result = self.decay(source, *PIONS, settings={"spinmode": "none"}, output="out.hepmc")
        lines = [line.split() for line in result.text.splitlines()]
        self.assertEqual(sorted(int(words[3]) for words in lines if words[:1] == ["P"]
                                and words[-1] == "1"), [-211, -16, 16, 211])
        self.assertEqual([float(words[-1]) > 0 for words in lines if "@" in words], [True, True])

    def test_one_tau_left_of_a_pair_gets_a_warning(self):
        for result in (self.pairs(3, "ta- > any"), self.pairs(3, "ta- > e- ve~ vt"),
                       self.higgs(3, "h > ta+ ta-, ta+ > any")):
            self.assertRegex(result.stderr, r"3 events only one tau of a pair")
        self.assertNotIn("Pythia", self.pairs(3, *PIONS).stderr)

    def test_what_the_table_cannot_do_is_refused(self):
        source = self.write("in.lhe", pair_sample(2))
        for lines, words in ((["ta- > pi+ vt"], "not in the tau's table"),
                             (["ta- > pi- rho0 vt"], "'rho0' is no product"),
                             (["ta- > any vt"], "stands alone"),
                             (["ta- > pi- pi0 vt, pi0 > a a"], "no sub-decay"),
                             (["z > pi+ pi-"], "hadrons come only from a tau"),
                             (["ta- > pi- vt", "ta- > vt d u~"], "another line for ta-")):
            with self.subTest(lines=lines):
                self.refused("decay", source, "-o", "out.lhe",
                             *(word for line in lines for word in ("-d", line)), saying=words)
        light = harness.scattering((2, -2), ((15, 0), (-15, 0)), 3, colours=QUARK_PAIR)
        source = self.write_lhe(harness.banner("u u~ > ta- ta+", model="sm-no_tau_mass"), [light])
        self.refused("decay", source, "-o", "out.lhe", "-d", "ta- > any", "-d", "ta+ > any",
                     saying="event 1.*no room for its true mass")
