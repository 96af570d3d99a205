"""respin check."""

import json

import harness
from harness import DILEPTON, TOP_TO_BW, Vec


def top_pair():
    return harness.scattering((21, 21), ((6, 173), (-6, 173)), 500,
                              colours=((501, 502), (502, 503), (501, 0), (0, 503)))


def changed(line, **fields):
    event = top_pair()
    vars(event.particles[line - 1] if line else event).update(fields)
    return event


class Check(harness.Case):
    def check(self, source, *arguments, status=0):
        run = self.respin("check", source, "--summary", "check.json", *arguments, status=status)
        return run, json.loads((self.tmp / "check.json").read_text())

    def test_a_sample_and_its_decays_pass(self):
        for source in (harness.TT, self.decay(harness.TT, *DILEPTON).path):
            run, summary = self.check(source)
            self.assertEqual((summary["faults"], summary["warnings"]), (0, []))
            self.assertEqual(summary["events"]["read"], len(harness.Lhe.read(source).events))
            self.assertRegex(run.stdout, r"colour +ok")

    def test_each_fault_is_found_alone_and_named(self):
        top = top_pair().particles[2].p
        cases = [
            ("momentum", changed(3, p=Vec(top.e, top.y, top.x, top.z)), "gains"),
            ("mass_shell", changed(3, mass=172), "particle 3 has energy"),
            ("charge", changed(3, pdg=5), "charge of -1: 21 21 > 5 -6"),
            ("colour", changed(3, colour=(504, 0)), "loose end"),
            ("colour", changed(1, pdg=22), r"particle 1 \(code 22\) cannot have colours"),
            ("mothers", changed(3, mothers=(4, 4)), "a mother that is final"),
            ("mothers", changed(3, mothers=(3, 3)), "its own ancestor"),
            ("weights", changed(0, weight=-1), "IDWTUP = 3"),
            ("weights", changed(0, extra="<rwgt><wgt id='a'>1</wgt></rwgt>\n"), "declares 0"),
            ("syntax", changed(3, mass=float("nan")), "the mass is 'nan'"),
        ]
        for topic, event, message in cases:
            with self.subTest(message):
                events = [top_pair(), event, top_pair(), event]
                run, summary = self.check(self.write_lhe(harness.banner(strategy=3), events),
                                          status=2)
                failed = {name: each["failed"] for name, each in summary["checks"].items()
                          if each["failed"]}
                self.assertEqual(failed, {topic: 2})
                self.assertRegex(run.stdout, rf"event 4 \(line \d+\): .*{message}")

    def test_a_junction_may_be_joined_to_an_antijunction(self):
        squarks = harness.scattering((11, -11), ((1000002, 100), (-1000002, 100)), 500,
                                     colours=((0, 0), (0, 0), (501, 0), (0, 501)))
        for line, sign, tags in ((3, -1, (502, 503)), (4, 1, (504, 505))):
            parent = squarks.particles[line - 1]
            parent.status = 2
            for pdg, p, tag in zip((1, 3), harness.two_body(100, 0, 0, 0.5), tags, strict=True):
                squarks.particles.append(harness.Particle(
                    sign * pdg, 1, p.from_rest_frame_of(parent.p), 0, (line, line),
                    (tag, 0) if sign > 0 else (0, tag)))
        self.check(self.write_lhe(harness.banner(None), [squarks]))

    def test_a_decay_is_checked_by_itself(self):
        event = self.decay(self.write_lhe(harness.banner(), [top_pair()]), *TOP_TO_BW).events[0]
        event.one(5).mothers, event.one(-5).mothers = event.one(-5).mothers, event.one(5).mothers
        run, summary = self.check(self.write_lhe(harness.banner(), [event]), status=2)
        self.assertEqual(summary["faults"], 3)
        self.assertIn("the decay of particle 3 gains a charge", run.stdout)

    def test_doubts_are_warnings(self):
        text = harness.banner(cross_section=50) + str(changed(3, pdg=6000006)) * 2
        run, summary = self.check(self.write("in.lhe", text))
        self.assertEqual(summary["checks"]["charge"]["skipped"], 2)
        self.assertRegex(run.stderr, "lacks its closing tag")
        self.assertRegex(run.stderr, "neither the mean of the weights")

    def test_a_card_is_foretold_without_decaying(self):
        bosons = [harness.scattering((2, code), ((boson, mass), (21, 0)), 300,
                                     colours=((501, 0), (0, 502), (0, 0), (501, 502)))
                  for code, boson, mass in ((-1, 24, 80.419), (-2, 23, 91.188))]
        header = harness.banner("p p > v j", proc_lines="define v = w+ z\n")
        mixed = self.write_lhe(header, bosons * 50)
        for source, lines in ((harness.TT, DILEPTON), (mixed, ("w+ > l+ vl", "z > l+ l-"))):
            card = "".join(f"decay {line}\n" for line in lines) + "set seed 1\n"
            run, summary = self.check(source, "-c", self.write("card.dat", card))
            self.assertFalse(list(self.tmp.glob("*decayed*")))
            result = self.decay(source, card=card)
            self.assert_close(summary["cross_section"]["after"], result.cross_section)
            self.assertEqual(summary["would_write"], len(result.events))
            self.assertIn("l+ = e+ mu+", run.stdout)
            self.assertRegex(run.stdout, r"w\+ > e\+ ve +branching ratio 0\.1")

    def test_an_event_that_the_process_cannot_give(self):
        source = self.write_lhe(harness.banner("u u~ > t t~"), [top_pair()])
        _, summary = self.check(source, "-d", TOP_TO_BW[0], status=2)
        self.assertRegex(summary["checks"]["process"]["examples"][0], "event 1 .*21 21 > 6 -6")
