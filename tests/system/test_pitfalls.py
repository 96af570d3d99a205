"""Mistakes and awkward inputs that must not pass in silence, or be refused for a wrong reason."""

import shutil

import harness
import standard_model as sm
from harness import TOP_TO_BW, TT, Event, Particle, Vec

MODEL = harness.DATA / "models" / "extended_sm"


def remarks(result, kind="warnings"):
    return "\n".join(result.summary[kind])


class Cards(harness.Case):
    def test_a_separate_line_does_not_reach_a_product(self):
        source = self.repeat(TT, 3)
        apart = self.decay(source, "t > w+ b", "w+ > e+ ve")
        self.assertEqual({event.one(24).status for event in apart.events}, {1})
        self.assertIn("w+ from the decay of t stays undecayed", remarks(apart))
        self.assertIn("t~ stays undecayed", remarks(apart, "notes"))
        chained = self.decay(source, "t > w+ b, w+ > e+ ve", "t~ > w- b~", "w+ > e+ ve")
        self.assertNotIn("stays undecayed", chained.stderr)

    def test_a_closed_decay_points_to_the_open_one(self):
        event = harness.scattering((2, -2), ((25, sm.MH), (23, sm.MZ)), 400.0,
                                   colours=sm.QUARK_PAIR)
        source = self.write_lhe(harness.banner("p p > h z"), [event])
        self.refused("decay", source, "-d", "h > z z", saying=["is closed", r"h > z l\+ l-"])
        clipped = self.decay(source, "h > w+ w-, w- > e- ve~", settings={"BW_cut": 30})
        self.assertIn("may cut off most of its rate", remarks(clipped))

    def test_a_window_wider_than_the_mass(self):
        source = self.write_lhe(harness.banner(slha=sm.slha_with_width(6, 12)), [sm.top_pair()])
        self.assertIn("threshold to 353 GeV", remarks(self.decay(source, *TOP_TO_BW)))
        narrower = self.decay(source, *TOP_TO_BW, settings={"BW_cut": 5})
        self.assertNotIn("threshold", remarks(narrower))

    def test_a_mistyped_block_of_a_parameter_card(self):
        card = self.write("values.dat", "Block masss\n 6 170\n")
        result = self.decay(self.repeat(TT, 1), *TOP_TO_BW, args=["--param-card", card])
        self.assertIn("not in the model: masss 6", remarks(result))

    def test_a_missing_model_or_file_is_named_with_who_asked_for_it(self):
        source = self.write_lhe(harness.banner(model="absent"), [sm.top_pair()])
        self.refused("decay", source, "-d", TOP_TO_BW[0], saying=r"in\.lhe: the model absent")
        for line, message in (("import model other", r"card\.dat, line 2: the model other"),
                              ("import model sm values.dat", r"card\.dat: .*values\.dat")):
            card = self.write("card.dat", f"decay t > w+ b\n{line}\n")
            self.refused("decay", source, "-c", card, saying=message)
        self.refused("decay", source, "-c", source, saying="an event file, not a card")

    def test_a_failure_comes_with_the_warnings_that_explain_it(self):
        source = self.repeat(TT, 1)
        self.refused("decay", source, "-c", self.write("card.dat", "t > w+ b\n"),
                     saying=r"card\.dat: nothing to decay.*\nwarning: .*starts with 'decay'")
        card = self.write("mixing.dat", "Block wolfenstein\n 1 0.2253\n 2 0.808\n")
        self.refused("decay", source, "-d", "t > w+ s", "--param-card", card,
                     saying="no diagram.*\nwarning: the restriction overrules .*lamWS")

    def test_an_empty_parameter_card_and_an_unquoted_path_are_refused(self):
        words = ("decay", self.repeat(TT, 1), "-d", TOP_TO_BW[0])
        self.refused(*words, "--param-card", self.write("empty.dat", ""), saying="is empty")
        self.refused(*words, "--set", "run_card=./my cards/run.dat", saying="in quotes")

    def test_a_piped_card_with_variables_in_its_paths(self):
        self.repeat(TT, 1, "home/run_7/in.lhe")
        self.write("home/values.dat", "DECAY 6 1.6\n")
        card = ("import ~/run_${RUN}/in.lhe\nimport model sm $HOME/values.dat --bypass_check\n"
                "set ms_dir ~/values.dat/cache\ndecay t > w+ b\nlaunch\n")
        env = {"HOME": self.tmp / "home", "RUN": 7}
        account = self.respin("-", "--private", stdin=card, env=env).stderr
        self.assertIn("total width 1.6 GeV", account)
        self.assertIn("ms_dir is not used", account)
        self.assertTrue((self.tmp / "home/run_7/in_decayed.lhe.gz").exists())
        self.refused("-", stdin=card.replace("RUN", "RESPIN_UNSET"), env=env,
                     saying=r"run_\$\{RESPIN_UNSET\}/in.lhe: no such file")

    def test_a_wrong_process_is_not_blamed_on_the_events(self):
        self.refused("decay", self.repeat(TT, 3), "-d", TOP_TO_BW[0], "--process", "p p > z z",
                     saying="event 1 .* not an event that the process p p > z z can give")

    def test_the_cross_section_can_be_set_with_spin_correlations(self):
        source = self.repeat(TT, 3)
        result = self.decay(source, *TOP_TO_BW, settings={"cross_section": "1 831.8"})
        self.assert_close(result.cross_section, 831.8, 1e-6)
        self.assert_close(result.events[0].weight, 831.8, 1e-6)
        self.refused("decay", source, "-d", TOP_TO_BW[0], "--set", "cross_section=1 2",
                     "--set", "pure_interference=t = + -", saying="cross section is zero")

    def test_jets_hold_the_photon_in_a_model_with_qed_loops(self):
        source = self.write_lhe(harness.banner(None), [sm.lone_w()])
        for loops in (0, 1):
            model = shutil.copytree(MODEL, self.tmp / f"loops_{loops}")
            (model / "coupling_orders.py").write_text(
                f"QED = CouplingOrder('QED', 99, 2, perturbative_expansion={loops})\n")
            result = self.decay(source, "w+ > j j", args=["--model", model])
            self.assertEqual("a" in result.summary["labels"]["j"], bool(loops))

    def test_a_width_computed_with_complex_masses_is_the_sum_of_its_parts(self):
        header = harness.banner("p p > w+", slha=sm.slha_with_width(24, 0),
                                proc_lines="set complex_mass_scheme True\n")
        (boson,) = self.decay(self.write_lhe(header, [sm.lone_w()]),
                              "w+ > all all").summary["parents"]
        self.assert_close(sum(each["width"] for each in boson["channels"]), boson["width"], 2e-4)


class Files(harness.Case):
    def test_a_file_cut_between_two_events(self):
        whole = harness.repeated(TT, 5)
        self.assertEqual(remarks(self.decay(self.write("in.lhe", whole), *TOP_TO_BW)), "")
        source = self.write("in.lhe", whole[: whole.rindex("<event>")])
        for flags in ([], ["--shard", "0/2"]):
            result = self.decay(source, *TOP_TO_BW, args=["--quiet", *flags])
            self.assertIn("the header announces 5 events, and the file has 4", result.stderr)
            self.assertIn("lacks its closing tag", result.stderr)
        for command in ("me2", "density"):
            self.assertIn("announces 5 events", self.respin(command, source).stderr)

    def test_a_card_supplies_the_model_of_a_file_with_no_banner(self):
        colours = ((501, 0), (502, 0), (501, 0), (502, 0))
        event = harness.scattering((2, 5), ((1, 0.0), (6, 172.5)), 400.0, colours=colours)
        self.write_lhe(harness.banner(None, strategy=3), [event] * 2, "powheg.lhe")
        self.write("values.dat", "Block mass\n 6 172.5\nDECAY 6 1.6\n")
        card = self.write("card.dat", "import powheg.lhe\nimport model sm-no_b_mass values.dat\n"
                                      "decay t > w+ b\nlaunch\n")
        self.assertIn("mass 172.5 GeV, total width 1.6 GeV (values.dat)", self.respin(card).stderr)
        result = harness.Lhe.read(self.tmp / "powheg_decayed.lhe.gz")
        self.assertEqual([each.one(5).mass for each in result.events], [0, 0])

    def test_a_run_needs_no_other_program_and_leaves_only_its_output(self):
        """The home and temporary folders are the test's own, too."""
        source = self.repeat(TT, 2)
        self.respin("decay", source, "-d", harness.DILEPTON[0], "--private",
                    env={"PATH": self.tmp, "HOME": self.tmp})
        self.assertEqual({path.name for path in self.tmp.iterdir()},
                         {"in.lhe", "in_decayed.lhe.gz"})

    def test_an_event_with_damaged_momenta_is_refused(self):
        off_shell, unbalanced = sm.top_pair(), sm.top_pair()
        top = off_shell.particles[2]
        top.p = top.p._replace(e=10.0)
        unbalanced.particles[2].p = Vec.on_shell(sm.MT, 0, 0, 50)
        for event, mode, message in ((off_shell, "madspin", "the energy of particle 3"),
                                     (off_shell, "none", "the energy of particle 3"),
                                     (unbalanced, "onshell", "momentum is not conserved")):
            source = self.write_lhe(harness.banner(), [sm.top_pair(), event])
            self.refused("decay", source, "-d", TOP_TO_BW[0], "--set", f"spinmode={mode}",
                         saying=f"event 2 .*{message}")

    def test_an_output_named_for_the_other_format(self):
        result = self.decay(self.repeat(TT, 1), *TOP_TO_BW, output="out.hepmc")
        self.assertIn("out.hepmc is in the input's format, lhe", result.stderr)

    def test_only_scalars_do_without_the_banners_model(self):
        colours = ((501, 502), (502, 503), (0, 0), (501, 503))
        higgs = harness.scattering((21, 21), ((25, sm.MH), (21, 0.0)), 300.0, colours=colours)
        source = self.write_lhe(harness.banner("p p > x0 j", model="absent"), [higgs] * 3)
        result = self.decay(source, "h > b b~", args=["--model", "heft"])
        told = self.decay(source, "h > b b~", args=["--model", "heft", "--process", "p p > h j"])
        self.assertEqual([len(event.find(5, -5)) for event in result.events], [2] * 3)
        self.assert_close(result.cross_section, told.cross_section)
        self.assertIn("Scalar parents need none", remarks(result, "notes"))

        header = harness.banner("p p > zp > t t~", model="absent")
        self.refused("decay", self.write_lhe(header, [sm.top_pair()]), "-d", TOP_TO_BW[0],
                     "--model", "sm", saying=["the spin of t needs", "'zp'", "--process"])


def z_bosons(count):
    """At rest, so that the sum of their momenta needs no balancing."""
    half = count * sm.MZ / 2
    beams = [Particle(11, -1, Vec(half, 0, 0, half)), Particle(-11, -1, Vec(half, 0, 0, -half))]
    return Event(beams + [Particle(23, 1, Vec(sm.MZ, 0, 0, 0), sm.MZ, (1, 2))] * count)


class ManyParents(harness.Case):
    LINES = ("z > u u~", "z > d d~")
    NONE = ("--set", "spinmode=none", "--set", "new_wgt=BR")

    def test_each_decays_by_itself_and_counts_in_the_weight(self):
        counts = [3, 9, 300, 9]
        source = self.write_lhe(harness.banner(None), map(z_bosons, counts))
        result = self.decay(source, *self.LINES, args=self.NONE)
        ratio = sm.z_ratio(1) + sm.z_ratio(2)
        for event, count in zip(result.events, counts, strict=True):
            self.assertEqual(len(event.find(1, 2)), count)
            self.assertEqual(len({each.colour for each in event.find(1, 2)}), count)
            self.assert_close(event.weight, ratio**count, 1e-5 * count)
            self.assert_conserves_momentum(event)
        quarks = [each for event in result.events for each in event.find(1, 2)]
        self.assertEqual(len({each.p for each in quarks}), sum(counts))
        self.assert_mean((each.pdg == 2 for each in quarks), sm.z_ratio(2) / ratio)
        self.assert_mean((each.p.direction[2] ** 2 for each in quarks), 1 / 3)
        (boson,) = result.summary["parents"]
        self.assertEqual(sum(each["count"] for each in boson["channels"]), sum(counts))

    def test_what_they_cannot_have_is_refused(self):
        source = self.write_lhe(harness.banner(None), [z_bosons(9)])
        self.refused("decay", source, "-d", self.LINES[0], saying="only spinmode none")
        self.refused("decay", source, "-d", "z > u u~ @1", *self.NONE, saying="@ groups")
        self.refused("decay", source, "-d", self.LINES[0], "--weight", "wide: width z=3",
                     *self.NONE, saying="--weight")

    def test_a_card_decays_a_hepmc_file_beside_it(self):
        lines = ["HepMC::Version 3.02.05", "HepMC::Asciiv3-START_EVENT_LISTING", "E 1 1 11",
                 "U GEV MM", "W 2.0", f"P 1 0 99 0 0 0 {10 * sm.MZ} {10 * sm.MZ} 2"]
        lines += [f"P {n} 1 23 0 0 0 {sm.MZ} {sm.MZ} 1" for n in range(2, 12)]
        self.write("z.hepmc.gz", "\n".join([*lines, "HepMC::Asciiv3-END_EVENT_LISTING\n"]))
        card = ("set spinmode none\nset input_format hepmc\nset cross_section {0:1.5}\n"
                "import z.hepmc\ndecay z > e+ e-\nlaunch\n")
        account = self.respin(self.write("card.dat", card)).stderr
        self.assertRegex(account, r"(?s)Sum of weights\s+before +2\n.*after +1\.5\n")
        output = self.tmp / "z_decayed.hepmc.gz"
        rows = [line.split() for line in harness.read_text(output).splitlines()]
        self.assertEqual(sorted(int(row[3]) for row in rows if row[0] == "P" and row[-1] == "1"),
                         [-11] * 10 + [11] * 10)
        (weight,) = (float(row[1]) for row in rows if row[0] == "W")
        self.assert_close(weight, 1.5, 1e-6)
        self.respin("check", output)
