"""The production's amplitude is the one that the banner and the events describe."""

import harness
import scalar_model
import standard_model as sm
from harness import Vec

ONSHELL = {"spinmode": "onshell"}
TOP = "t > w+ b, w+ > e+ ve"


def cosines(result, parent, child):
    """Of the child in the parent's rest frame, to the parent's flight in the file."""
    return [event.find(child)[0].p.in_rest_frame_of(event.find(parent)[0].p)
            .cos(event.find(parent)[0].p) for event in result.events]


def with_helicities(event, *helicities):
    for particle, helicity in zip(event.particles, helicities):
        particle.helicity = helicity
    return event


class DefaultOrders(harness.Case):
    CONTACT = 0.01
    # f f > s > y y, at s = 300^2; the t-channel needs vertices that the model lacks.
    EXCHANGE = -30.0 * 20.0 / complex(300.0**2 - 100.0**2, 100.0 * 1.0)

    def assert_amplitude(self, want, process, **banner):
        event = harness.scattering((51, 51), ((52, 0.0), (52, 0.0)), 300.0)
        header = harness.banner(process, model="scalars", slha="", **banner)
        source = self.write_lhe(header, [event])
        (got,) = self.me2(source, "--model", scalar_model.write(self))
        self.assert_close(got, abs(want) ** 2 / 2)

    def test_exchange_stays_beside_a_lighter_contact_term(self):
        self.assert_amplitude(self.CONTACT + self.EXCHANGE, "f f > y y")
        self.assert_amplitude(self.CONTACT, "f f > y y WEIGHTED=1")

    def test_unset_couplings_hold_from_their_line_on(self):
        zero = "set default_unset_couplings 0\n"
        self.assert_amplitude(self.EXCHANGE, "f f > y y QED=2", proc_lines=zero)
        self.assert_amplitude(self.CONTACT + self.EXCHANGE, "f f > y y", proc_lines=zero)
        self.assert_amplitude(self.CONTACT + self.EXCHANGE, f"f f > y y QED=2\n{zero}")

    def test_an_nlo_line_of_version_3_has_no_new_physics_unless_it_says_so(self):
        both = self.CONTACT + self.EXCHANGE
        for version, orders, want in (("3.5.7", "", self.EXCHANGE), ("3.5.7", "NP=1", both),
                                      ("3.5.7", "QED^2=4", self.EXCHANGE), ("2.9.2", "", both)):
            with self.subTest(version=version, orders=orders):
                self.assert_amplitude(want, f"f f > y y {orders} [QCD]",
                                      blocks=f"<MGVersion>\n#3\n{version}\n</MGVersion>\n")

    def test_a_command_that_changes_the_model_is_warned_of(self):
        for line in ("add model hgg_plugin", "set EWscheme MZ_MW_alpha", "customize_model"):
            source = self.write_lhe(harness.banner(proc_lines=line + "\n"), [sm.top_pair()])
            self.assertIn(f"'{line}' is not applied", self.respin("me2", source).stderr)


class IncomingHelicities(harness.Case):
    def z_cosines(self, helicities, **settings):
        """Of the neutrino to the first beam, in e- e+ > Z."""
        event = harness.collision((11, -11), ((23, sm.MZ),), [Vec(sm.MZ, 0, 0, 0)])
        source = self.write_lhe(harness.banner(None, beams=(11, -11)),
                                [str(with_helicities(event, *helicities))] * 1000)
        result = self.decay(source, "z > ve ve~", settings=ONSHELL | settings)
        return [event.one(12).p.direction[2] for event in result.events], result

    def test_leptons_have_the_helicities_of_their_event(self):
        """(1 +- cos)^2 has the mean +-1/2."""
        self.assert_mean(self.z_cosines((-1, 1))[0], 0.5)
        self.assert_mean(self.z_cosines((1, -1))[0], -0.5)

    def test_beampol_overrides_them(self):
        self.assert_mean(self.z_cosines((-1, 1), beampol="[100, -100]")[0], -0.5)

    def test_impossible_ones_are_ignored_with_a_warning(self):
        values, result = self.z_cosines((1, 1))
        self.assert_mean(values, sm.z_asymmetry(11) / 2)
        self.assertIn("amplitude vanishes", result.stderr)

    def w_fusion(self, helicities, *args, count=20):
        event = harness.scattering((24, -24), ((23, sm.MZ), (23, sm.MZ)), 800.0, cos=0.9)
        for particle, p in zip(event.particles, harness.two_body(800.0, sm.MW, sm.MW, 1.0)):
            particle.p, particle.mass = p, sm.MW
        header = harness.banner("w+ w- > z z", beams=(-13, 13),
                                run_card={"pdlabel": "eva", "polbeam1": 100, "polbeam2": 100})
        source = self.write_lhe(header, [str(with_helicities(event, *helicities))] * count)
        return self.decay(source, "z > ve ve~", settings=ONSHELL, args=args)

    def test_radiated_vectors_do_not_take_the_polarisation_of_their_beam(self):
        tagged = self.w_fusion((9, 9), "--process", "w+{L} w-{0} > z z")
        for got, want in zip(cosines(self.w_fusion((-1, 0)), 23, 12), cosines(tagged, 23, 12)):
            self.assert_close(got, want, absolute=1e-6)
        self.assertIn("equally likely", self.w_fusion((9, 9), count=1).stderr)


class MadGraph7(harness.Case):
    def longitudinal_pair(self, toml, **settings):
        event = sm.z_pair(220.0)
        for particle in event.particles:
            particle.p = particle.p.from_rest_frame_of(Vec.on_shell(1.0, 0, 0, 1.5))
        header = harness.banner("u u~ > z{0} z{0}", blocks=f"<MG7RunCard>\n{toml}</MG7RunCard>\n")
        source = self.write_lhe(header, [str(event)] * 1500)
        return self.decay(source, "z > e+ e-", settings=settings)

    def test_an_empty_frame_is_the_lab(self):
        """sin^2 has a mean cos^2 of 1/5."""
        for toml, settings in (("[run]\nme_frame = [ ] # lab\n", {}),
                               ("me_frame = [1, 2]\n", {"frame_id": 0})):
            result = self.longitudinal_pair(toml, **settings)
            self.assert_mean([c * c for c in cosines(result, 23, 11)], 0.2)

    def test_values_may_span_lines_and_follow_awkward_ones(self):
        result = self.longitudinal_pair('name = "a [ # = b"\n# bw_cutoff = 1\n'
                                        "me_frame = [\n 1, # first\n 2,\n]\n"
                                        "[phasespace]\nbw_cutoff = 4.5\n")
        self.assertEqual(result.summary["bw_cut"], 4.5)
        self.assert_mean_differs([c * c for c in cosines(result, 23, 11)], 0.2)


class OtherModels(harness.Case):
    def test_scalars_need_no_vertex_of_the_model_that_is_missing(self):
        event = harness.scattering((21, 21), ((25, 125.0), (25, 125.0)), 500.0,
                                   colours=((501, 502), (502, 501), (0, 0), (0, 0)))
        source = self.write_lhe(harness.banner("g g > h h", model="private"), [event])
        result = self.decay(source, "h > b b~", args=("--model", "sm"))
        self.assertEqual(len(result.events[0].find(5)), 2)

    def test_a_new_particle_takes_its_mass_from_events_with_no_banner(self):
        event = harness.collision((51, 51), ((53, 250.0),), [Vec(250.0, 0, 0, 0)])
        result = self.decay(self.write_lhe(harness.banner(None), [event]), "s > y y",
                            args=("--model", scalar_model.write(self)))
        self.assertEqual(result.summary["parents"][0]["mass"], 250.0)

    def test_a_restriction_takes_its_defaults_from_the_file_beside_it(self):
        model = scalar_model.write(self)
        self.write("scalars/restrict_a.dat", "Block mass\n 53 100\n 54 900\n 55 0\n")
        self.write("scalars/param_a.dat", "Block mass\n 54 700\n 55 3\n")
        shown = self.respin("widths", "x", "l", "--model", f"{model}-a").stdout
        self.assertIn("mass 700", shown)
        self.assertNotIn("mass 3", shown)


class CrossChecks(harness.Case):
    def test_me2_of_an_off_shell_chain_is_that_of_its_diagram(self):
        events = [harness.three_body((24, sm.MW), (5, 4.7), mass, (-6, sm.MT), 600.0)
                  for mass in (sm.MT, 150.0, 200.0)]
        source = self.write_lhe(harness.banner("u u~ > t t~, t > w+ b"), events)
        whole = self.me2(source, "--process", "u u~ > t~ w+ b / b z a h w+ QCD=2 QED=1")
        self.assertEqual(len(whole), 3)
        for got, want in zip(self.me2(source), whole):
            self.assert_close(got, want)

    def test_density_debug_checks_every_tree(self):
        cases = {"no width": ({"slha": sm.slha_with_width(6, 0)}, sm.top_pair()),
                 "long-lived": ({"slha": sm.slha_with_width(6, 1e-13)}, sm.top_pair()),
                 "off its pole": ({}, sm.top_pair(mass=170.0)),
                 "complex masses": ({"proc_lines": "set complex_mass_scheme True\n"},
                                    sm.top_pair())}
        for name, (banner, event) in cases.items():
            with self.subTest(name):
                source = self.write_lhe(harness.banner(**banner), [event] * 3)
                result = self.decay(source, TOP, settings={"density_debug": True,
                                                           "density_tolerance": 1e-8})
                self.assertIn("in 3 of 3 events", result.stderr)

    def test_density_debug_checks_a_lone_parent_off_its_pole(self):
        event = harness.collision((2, -2), ((23, 95.0),), [Vec(95.0, 0, 0, 0)])
        source = self.write_lhe(harness.banner("u u~ > z"), [event])
        result = self.decay(source, "z > b b~", settings={"density_debug": True})
        self.assertIn("in 1 of 1 events", result.stderr)

    def test_density_debug_warns_of_what_it_cannot_check(self):
        source = self.write_lhe(harness.banner(), [sm.top_pair(340.0, mass=165.0)])
        result = self.decay(source, TOP, "t~ > w- b~", settings={"density_debug": True})
        self.assertRegex(" ".join(result.summary["warnings"]), "could not check 1 of 1")
