"""Branching ratios, windows and cross sections, against formulae."""

import math
import re

import harness
import standard_model as sm
from harness import TOP_TO_BW, TT, ZZ

TT_CROSS_SECTION = 505.742


class Factors(harness.Case):
    def assert_scaled_by(self, result, factor, relative=2e-3):
        """<init>, <MGGenerationInfo>, the summary and every weight agree."""
        after = result.cross_section
        self.assert_close(after, TT_CROSS_SECTION * factor, relative)
        stated = re.search(r"Integrated weight \(pb\)\s*:\s*(\S+)", result.header)[1]
        self.assert_close(float(stated), after, 1e-5)
        account = result.summary["cross_section"]
        self.assert_close(account["after"], after, 1e-6)
        product = math.prod(entry["value"] for entry in account["factors"])
        self.assert_close(product * account["before"], after, 1e-6)
        (weight,) = {event.weight for event in result.events}
        self.assert_close(weight, after, 1e-6)

    def test_the_window_scales_the_off_shell_modes_alone(self):
        for mode, cut in ("madspin", 1), ("madspin", 15), ("PA", 15), ("onshell", 1), ("none", 1):
            with self.subTest(mode=mode, cut=cut):
                result = self.decay(TT, *TOP_TO_BW, settings={"spinmode": mode, "BW_cut": cut})
                window = sm.window(sm.MT, sm.WT, cut) if mode in ("madspin", "PA") else 1
                self.assert_scaled_by(result, (window * sm.top_width() / sm.WT) ** 2, 1e-4)
                self.assert_close(result.summary["parents"][0]["window"], window, 1e-9)
                self.assertLessEqual(max(abs(event.one(6).mass - sm.MT) for event in result.events),
                                     cut * sm.WT)

    def test_narrow_width_normalisation_is_the_product_of_branching_ratios(self):
        result = self.decay(TT, *harness.DILEPTON, settings={"narrow_width_normalisation": "on"})
        self.assert_scaled_by(result, (2 * sm.W_LEPTON_RATIO * sm.top_width() / sm.WT) ** 2, 1e-4)

    def top_pairs(self, width, count=1):
        header = harness.banner(slha=sm.slha_with_width(6, width), cross_section=TT_CROSS_SECTION)
        return self.write_lhe(header, [sm.top_pair(weight=TT_CROSS_SECTION)] * count)

    def test_the_line_shape_follows_the_width_in_the_header(self):
        width = 0.55 * sm.WT
        result = self.decay(self.top_pairs(width, 1000), *TOP_TO_BW)
        inside = [abs(top.mass - sm.MT) < width / 2 for event in result.events
                  for top in event.find(6, -6)]
        self.assert_mean(inside, 0.5 / sm.window(sm.MT, width))
        top = result.summary["parents"][0]
        self.assert_close(top["width"], width)
        self.assertIn("banner", top["width_source"])

    def test_a_branching_ratio_above_one_is_reported_with_both_widths(self):
        result = self.decay(self.top_pairs(1.0), "t > w+ b", settings={"spinmode": "onshell"})
        self.assertRegex(result.stderr, r"1\.491\d* GeV.*total width of 1 GeV")
        self.assert_close(result.cross_section, TT_CROSS_SECTION * sm.top_width(), 1e-4)

    def test_a_slight_excess_is_rounding(self):
        result = self.decay(self.top_pairs(1.485), "t > w+ b", settings={"spinmode": "onshell"})
        self.assert_close(result.cross_section, TT_CROSS_SECTION, 1e-6)
        self.assertEqual(result.summary["warnings"], [])

    def test_an_auto_width_is_computed_and_written(self):
        result = self.decay(self.top_pairs("Auto"), *TOP_TO_BW)
        top = result.summary["parents"][0]
        self.assert_close(top["width"], sm.top_width(), 1e-3)
        self.assertIn("computed", top["width_source"])
        written = re.search(r"DECAY\s+6\s+(\S+)", result.block("slha"))[1]
        self.assert_close(float(written), top["width"], 1e-5)

    def test_a_width_of_zero_is_computed_where_it_is_needed(self):
        for pdg, line in (6, "t > w+ b, w+ > e+ ve"), (24, "t > w+ b, w+ > e+ ve"), (24,
                                                                                     "t > b e+ ve"):
            with self.subTest(pdg=pdg, line=line):
                header = harness.banner(slha=sm.slha_with_width(pdg, 0))
                result = self.decay(self.write_lhe(header, [sm.top_pair()]), line)
                self.assertRegex(result.stderr, "warning: the width of .* is zero")
                self.assert_close(result.cross_section, 1 / 9, 0.05)

    def test_no_branching_ratio_is_an_error(self):
        self.refused("decay", ZZ, "-d", "z > t t~", "-o", "out.lhe",
                     saying="ratio of z > t t~ is zero")
        self.refused("decay", ZZ, "-d", "z > t t~", "-d", "z > e+ e-", "-o", "out.lhe",
                     saying="branching ratio of z z is 0")
        self.refused("decay", ZZ, "-d", "t > w+ b", "-o", "out.lhe", saying="nothing to decay")

    def test_cross_section_option(self):
        result = self.decay(TT, *TOP_TO_BW,
                            settings={"spinmode": "none", "cross_section": "{1:2.5}"})
        self.assert_scaled_by(result, 2.5 / TT_CROSS_SECTION, 1e-6)

    def test_other_weights_keep_their_ids_and_get_the_same_factor(self):
        declared = "<initrwgt>\n<weight id='EFT_cW'>cW = 1</weight>\n</initrwgt>\n"
        event = sm.z_pair(weight=-2.0, extra="<rwgt>\n<wgt id='EFT_cW'>3.0</wgt>\n</rwgt>\n")
        source = self.write_lhe(harness.banner("p p > z z", blocks=declared), [event])
        result = self.decay(source, "z > e+ e-", settings={"spinmode": "onshell"})
        self.assertIn(declared, result.header)
        self.assert_close(result.events[0].weight, -2 * sm.z_ratio(11) ** 2, 1e-4)
        self.assert_close(result.events[0].weights["EFT_cW"], -1.5 * result.events[0].weight, 1e-6)
        self.assertIn("do not carry changed spin correlations", " ".join(result.summary["notes"]))

    def test_a_lone_parent_has_a_window_only_with_a_line_shape(self):
        source = self.write_lhe(harness.banner("p p > w+"), [sm.lone_w()] * 50)
        fixed = self.decay(source, "w+ > e+ ve")
        self.assert_close(fixed.cross_section, sm.W_LEPTON_RATIO, 1e-4)
        self.assertEqual({round(event.one(24).mass, 5) for event in fixed.events},
                         {round(sm.MW, 5)})
        spread = self.decay(source, "w+ > e+ ve", settings={"rescale_incoming": "on"})
        self.assert_close(spread.cross_section, sm.W_LEPTON_RATIO * sm.window(sm.MW, sm.WW), 1e-4)
        self.assertEqual(len({event.one(24).mass for event in spread.events}), 50)
        for event in spread.events:
            self.assert_conserves_momentum(event)


class MixedSamples(harness.Case):
    """Three W events to each Z event, with a cross section of 8 pb."""

    LINES = ("w+ > e+ ve", "z > e+ e-")
    COUNT = 2000
    RATES = (6 * sm.W_LEPTON_RATIO, 2 * sm.z_ratio(11))

    def mixed(self, norm, weight, **settings):
        info = f"<MGGenerationInfo>\n#  Number of Events : {self.COUNT}\n</MGGenerationInfo>\n"
        header = harness.banner("p p > w+ j\nadd process p p > z j", cross_section=8.0, blocks=info,
                                run_card={"event_norm": norm} if norm else None)
        events = [sm.boson_and_gluon(pdg, weight=weight) for pdg in (24, 24, 23, 24)]
        source = self.write_lhe(header, events * (self.COUNT // 4))
        result = self.decay(source, *self.LINES, settings={"spinmode": "onshell", **settings})
        self.assert_close(result.cross_section, sum(self.RATES), 1e-4)
        self.assertRegex(result.header, rf"Number of Events\s*:\s*{len(result.events)}\b")
        self.assertEqual(result.summary["events"]["dropped"], self.COUNT - len(result.events))
        return result

    def test_dropping_keeps_rates_and_the_mean_weight(self):
        for norm in "average", None:
            result = self.mixed(norm, 8.0)
            (weight,) = {event.weight for event in result.events}
            self.assert_close(weight, result.cross_section, 1e-6)
        kept_z = sum(bool(event.find(23)) for event in result.events)
        self.assertEqual(len(result.events) - kept_z, self.COUNT * 3 // 4)
        self.assert_mean([n < kept_z for n in range(self.COUNT // 4)],
                         sm.z_ratio(11) / sm.W_LEPTON_RATIO)

    def test_dropping_keeps_the_sum_of_weights(self):
        for norm in "sum", None:
            result = self.mixed(norm, 8.0 / self.COUNT)
            self.assert_close(sum(event.weight for event in result.events), result.cross_section,
                              1e-6)

    def test_all_events_can_be_kept_and_weighted(self):
        result = self.mixed("average", 8.0, keep_all_events="True")
        self.assertEqual(len(result.events), self.COUNT)
        self.assert_close(result.events[0].weight, 8 * sm.W_LEPTON_RATIO, 1e-4)
        self.assert_close(result.events[2].weight, 8 * sm.z_ratio(11), 1e-4)
        self.assert_close(sum(event.weight for event in result.events) / self.COUNT,
                          result.cross_section, 1e-6)

    def test_charges_with_one_branching_ratio_lose_no_event(self):
        minus = sm.boson_and_gluon(24)
        for particle, pdg in zip(minus.particles, (1, -2, -24)):
            particle.pdg = pdg
        source = self.write_lhe(harness.banner("p p > w+ j\nadd process p p > w- j"),
                                [sm.boson_and_gluon(24), minus] * 20)
        result = self.decay(source, "w+ > e+ ve", "w- > mu- vm~")
        self.assertEqual(len({event.weight for event in result.events}), 1)
        self.assertEqual(result.summary["seconds"]["survey"], 0)

    def test_a_file_with_no_events(self):
        source = self.write_lhe(harness.banner("p p > w+ j\nadd process p p > z j"), [])
        self.assertIn("holds no events", self.decay(source, *self.LINES).stderr)

    def test_events_with_nothing_to_decay_count_fully(self):
        header = harness.banner("p p > w+ j\nadd process p p > z j")
        source = self.write_lhe(header, [sm.boson_and_gluon(24), sm.boson_and_gluon(23)])
        result = self.decay(source, "z > e+ e-", settings={"spinmode": "none", "new_wgt": "BR"})
        self.assertEqual([len(event.particles) for event in result.events], [4, 6])
        self.assert_close(result.cross_section, (1 + sm.z_ratio(11)) / 2, 1e-4)
        self.assertEqual(result.summary["events"]["undecayed"], 1)
