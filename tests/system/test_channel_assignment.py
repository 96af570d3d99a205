"""Which parent gets which channel, and at what rate."""

from collections import Counter

import harness
import standard_model as sm
from harness import TT

ONSHELL = {"spinmode": "onshell"}


def flavours(event):
    """Of each Z's decay, in the record's order."""
    return tuple(abs(event.children(z)[0].pdg) for z in event.find(23))


class ChannelAssignment(harness.Case):
    def z_pairs(self, count, process="p p > z z"):
        return self.write_lhe(harness.banner(process), [sm.z_pair()] * count)

    def assert_shares(self, outcomes, shares):
        self.assertEqual(set(outcomes), set(shares))
        for outcome, share in shares.items():
            self.assert_mean([seen == outcome for seen in outcomes], share)

    def test_one_line_for_two_flavours_gives_two_to_one_to_one(self):
        source = self.z_pairs(400)
        cases = [{"spinmode": mode}
                 for mode in ("PA", "onshell", "none", "madspin_v1", "onshell_v1")]
        cases += [{"unweighting": scheme}
                  for scheme in ("joint", "sequential", "sequential_global_retry")]
        for seed, settings in enumerate(cases, 1):
            with self.subTest(**settings):
                result = self.decay(source, "z > l+ l-", settings=settings, seed=seed)
                self.assert_shares([tuple(sorted(flavours(event))) for event in result.events],
                                   {(11, 13): 0.5, (11, 11): 0.25, (13, 13): 0.25})
                self.assert_close(result.summary["classes"][0]["branching_ratio"],
                                  (2 * sm.z_ratio(11)) ** 2, 1e-4)

    def test_two_lines_are_assigned_at_random_each_with_its_own_spin_weight(self):
        """A Z of helicity +1 sends its fermion to a mean cosine of -A_f / 2."""
        result = self.decay(self.z_pairs(1500, "p p > z{+} z{+}"), "z > e+ e-", "z > u u~",
                            settings=ONSHELL)
        self.assert_close(result.cross_section, 2 * sm.z_ratio(11) * sm.z_ratio(2), 1e-4)
        self.assert_shares(list(map(flavours, result.events)), {(11, 2): 0.5, (2, 11): 0.5})
        for pdg in 11, 2:
            cosines = [sm.decay_cosine(event, event.find(23)[flavours(event).index(pdg)])
                       for event in result.events]
            self.assert_mean(cosines, -sm.z_asymmetry(pdg) / 2)

    def test_a_repeated_line_counts_once(self):
        result = self.decay(self.z_pairs(1), "z > e+ e-", "z > e- e+", settings=ONSHELL)
        self.assert_close(result.cross_section, sm.z_ratio(11) ** 2, 1e-4)
        self.assertEqual(result.summary["warnings"], [])

    def test_other_numbers_of_lines_are_merged(self):
        lines = {11: "z > e+ e-", 12: "z > ve ve~", 2: "z > u u~"}
        result = self.decay(self.z_pairs(500), *lines.values(), settings=ONSHELL)
        total = sum(map(sm.z_ratio, lines))
        self.assert_close(result.cross_section, total**2, 1e-4)
        drawn = [pdg for event in result.events for pdg in flavours(event)]
        self.assert_shares(drawn, {pdg: sm.z_ratio(pdg) / total for pdg in lines})
        counts = [channel["count"] for channel in result.summary["parents"][0]["channels"]]
        self.assertEqual(counts, [Counter(drawn)[pdg] for pdg in lines])

    def test_overlapping_lines_give_each_final_state_its_physical_rate(self):
        result = self.decay(self.z_pairs(600), "z > e+ e-", "z > l+ l-", settings=ONSHELL)
        self.assert_close(result.cross_section, 3 * sm.z_ratio(11) ** 2, 1e-4)
        self.assert_shares(list(map(flavours, result.events)),
                           dict.fromkeys([(11, 11), (11, 13), (13, 11)], 1 / 3))
        self.assertIn("overlap", result.stderr)

    def test_groups_give_both_charges_and_no_other_mix(self):
        result = self.decay(TT, "t > w+ b, w+ > l+ vl @1", "t~ > w- b~, w- > j j @1",
                            "t > w+ b, w+ > j j @2", "t~ > w- b~, w- > l- vl~ @2")
        charges = [tuple(lepton.pdg > 0 for lepton in event.find(11, -11, 13, -13))
                   for event in result.events]
        self.assert_shares(charges, {(True,): 0.5, (False,): 0.5})
        leptonic, _, hadronic, _ = (c["branching_ratio"]
                                    for c in result.summary["parents"][0]["channels"])
        self.assert_close(hadronic, 3 * leptonic, 3e-3)
        self.assert_close(result.summary["classes"][0]["branching_ratio"], 24 * leptonic**2, 5e-3)
        self.assertEqual(sorted(result.summary["labels"]["j"]),
                         ["c", "c~", "d", "d~", "g", "s", "s~", "u", "u~"])

    def test_an_incomplete_group_is_reported(self):
        result = self.decay(TT, "t > w+ b @1", "t~ > w- b~ @2")
        self.assertIn("all @ tags are ignored", result.stderr)
        self.assertEqual({len(event.particles) for event in result.events}, {8})

    def test_a_label_can_be_the_parent(self):
        card = "define tt = t t~\ndefine ww = w+ w-\ndefine bb = b b~\ndecay tt > ww bb\n"
        self.assertEqual(self.decay(TT, card=card).cross_section,
                         self.decay(TT, *harness.TOP_TO_BW).cross_section)

    def test_all_gives_decays_and_no_radiation(self):
        result = self.decay(self.repeat(TT, 1), "t > w+ b, w+ > all all")
        self.assertEqual({tuple(sorted(channel["decay"].split()[-2:]))
                          for channel in result.summary["parents"][0]["channels"]},
                         {("c", "s~"), ("e+", "ve"), ("mu+", "vm"), ("ta+", "vt"), ("d~", "u")})

    def test_the_down_type_quark_of_either_w_takes_the_lepton_s_place(self):
        """Its mean cosine in the W's frame is -F_L / 2, with F_L = 2 mW^2 / (mt^2 + 2 mW^2)."""
        result = self.decay(self.repeat(TT, 600), "t > w+ b, w+ > j j", "t~ > w- b~, w- > j j")
        for sign in 1, -1:
            frames = [(e.one(6 * sign).p, e.one(24 * sign), e) for e in result.events]
            cosines = [-quark.p.in_rest_frame_of(w.p).cos(top.in_rest_frame_of(w.p))
                       for top, w, event in frames for quark in event.children(w) if quark.pdg % 2]
            self.assert_mean(cosines, -sm.MW**2 / (sm.MT**2 + 2 * sm.MW**2))
