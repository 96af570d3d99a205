"""Damaged files and mistyped cards are refused by their cause, and messages can be followed."""

import gzip
import io
import re
import shutil
import subprocess
import tarfile

import harness
from harness import TT, Lhe, banner, scattering

TOP = ("-d", "t > w+ b")
LEPTONIC = "t > w+ b, w+ > e+ ve"


class Files(harness.Case):
    def test_an_event_that_lost_tags_is_not_lost(self):
        sample = Lhe.read(TT)
        for place in range(3):
            for lost in (r"<event>", r"</event>", r"</?event>"):
                events = sample.event_texts[:3]
                events[place] = re.sub(lost, "", events[place])
                with self.subTest(place=place, lost=lost):
                    source = self.write_lhe(sample.header, events)
                    self.refused("decay", source, *TOP, saying="event")

    def test_fused_events_are_refused(self):
        sample = Lhe.read(TT)
        for tail in ("", "<rwgt>\n<wgt id='a'> 1 </wgt>\n</rwgt>\n"):
            fused = re.sub(r"</event>\s*<event>\n", tail, "".join(sample.event_texts[:2]))
            source = self.write_lhe(sample.header, [fused])
            self.refused("decay", source, *TOP, saying="another event")

    def test_particles_in_a_comment_or_an_element_pass_through(self):
        sample = Lhe.read(TT)
        body = re.sub(r"</?event>", "", sample.event_texts[1])
        for extra in (f"<!-- {body} -->\n", f"<born>{body}</born>\n"):
            event = sample.event_texts[0].replace("</event>", extra + "</event>")
            result = self.decay(self.write_lhe(sample.header, [event]), "t > w+ b")
            self.assertIn(extra, result.text)

    def test_an_escaped_banner(self):
        events = Lhe.read(TT).event_texts[:2]
        for arrow in ("&gt;", "&#62;", "&#x3E;"):
            header = banner(f"p p {arrow} t t~ QED&lt;=0", model="&quot;sm&quot;")
            result = self.decay(self.write_lhe(header, events), "t > w+ b")
            self.assertEqual(result.summary["processes"], ["p p > t t~ QED<=0"])
            self.assertIn(arrow, result.header)

    def test_a_tar_archive_is_named(self):
        for mode in ("w", "w:gz"):
            archive = io.BytesIO()
            with tarfile.open(fileobj=archive, mode=mode) as tar:
                tar.add(TT, "tt.lhe.gz")
            self.refused("decay", self.write("in", archive.getvalue()), *TOP, saying="tar archive")

    def test_an_output_is_what_its_name_says(self):
        for flag, name in (("-o", "o.lhe.bz2"), ("-o", "o.root"), ("-o", "o.tar.gz"),
                           ("--summary", "s.json.gz"), ("--report", "r.html.xz")):
            self.refused("decay", self.repeat(TT, 1), *TOP, flag, name, saying=re.escape(name))

    def test_no_file_that_the_job_reads_is_overwritten(self):
        model = next(path for path in (harness.DATA / "models").iterdir() if path.is_dir())
        shutil.copytree(model, self.tmp / "ufo")
        self.write("cuts.dat", "10 = mmjj\n")
        self.write("param.dat", harness.sm_slha())
        self.write("card", "import model sm param.dat\nset run_card cuts.dat\ndecay t > w+ b\n")
        (self.tmp / "link").symlink_to("ufo/particles.py")
        source = self.repeat(TT, 1)
        self.write("set_0000.dat", "PdfType: central\n")
        for name in ("cuts.dat", "param.dat", "ufo/particles.py", "link", "set_0000.dat"):
            for flag in ("-o", "--summary", "--report"):
                self.refused("decay", source, "-c", "card", flag, name, saying="not be overwritten")


class Shards(harness.Case):
    def shards(self, source, line, stem, **settings):
        return [self.decay(source, line, args=["--shard", f"{i}/2"], output=f"{stem}{i}.lhe",
                           settings=settings) for i in (0, 1)]

    def test_a_changed_digit_or_a_lost_line_is_found(self):
        first, second = self.shards(self.repeat(TT, 4), "t > w+ b", "s")
        event = second.event_texts[0]
        for changed in (event.replace("e+01", "e+02", 1), re.sub(r".*\n(?=</event>)", "", event)):
            self.write("bad.lhe", second.text.replace(event, changed))
            self.refused("merge", "-o", "all.lhe", first.path, "bad.lhe", saying="checksum")

    def test_shards_of_a_shard(self):
        source = self.shards(self.repeat(TT, 8), "t > w+ b", "s")[1].path
        parts = self.shards(source, "w+ > e+ ve", "w", spinmode="none")
        self.respin("merge", "-o", "all.lhe.gz", *(part.path for part in parts))
        whole = self.decay(source, "w+ > e+ ve", settings={"spinmode": "none"})
        self.assert_same_text(gzip.decompress((self.tmp / "all.lhe.gz").read_bytes()).decode(),
                              whole.text)


class Cards(harness.Case):
    def test_mistyped_cuts(self):
        source = self.repeat(TT, 1)
        for line in ("el = 60", "60 el", "60 =", "el"):
            self.write("cuts.dat", f"0 = mmll\n{line}\n")
            self.refused("decay", source, *TOP, "--set", "run_card=cuts.dat", saying="line 2")
        for line, hint in (("60 = mmjjj", "mean 'mmjj'"), ("30 = mll", "mll is not")):
            settings = {"run_card": self.write("cuts.dat", f"{line}\n")}
            self.assertIn(hint, self.decay(source, "t > w+ b", settings=settings).stderr)

    def test_the_rest_of_a_run_card_raises_no_alarm(self):
        cuts = self.write("cuts.dat", "# a\n 10 = nevents ! b\n {} = pt_min_pdg\n 0 = mll\n")
        result = self.decay(self.repeat(TT, 1), "t > w+ b", settings={"run_card": cuts})
        self.assertEqual(result.summary["warnings"], [])

    def test_paths_with_blanks_on_the_command_line(self):
        settings = {"run_card": self.write("my cuts #1.dat", "20 = el\n"), "ms_dir": "my cache"}
        result = self.decay(self.repeat(TT, 1), LEPTONIC, settings=settings, args=["--private"])
        self.assertIn("el = 20", result.stderr)
        self.assertTrue((self.tmp / "my cache").is_dir())

    def test_both_helicities_of_a_fermion_are_transverse(self):
        settings = {"keep_weight_for_polarization_fermion": "[T, +]", "beampol": "[]"}
        event, = self.decay(self.repeat(TT, 1), "t > w+ b", settings=settings).events
        self.assert_close(event.weights["ms_pol_6:T"], event.weight, 1e-6)

    def test_a_tag_in_a_decay_holds_in_the_rest_frame_of_the_parent(self):
        """A longitudinal W gives sin^2, whose mean cos^2 is 1/5; the b is then left-handed."""
        source = self.repeat(TT, 1000)
        result = self.decay(source, "t > w+{0} b, w+ > e+ ve", settings={"spinmode": "none"})
        squares = []
        for event in result.events:
            top, w, lepton = (event.one(pdg).p for pdg in (6, 24, -11))
            squares.append(lepton.in_rest_frame_of(w).cos(top.in_rest_frame_of(w)) ** 2)
        self.assert_mean(squares, 0.2)
        self.assert_mean_differs(squares, 0.26)
        self.refused("decay", source, "-d", "t > w+{0} b", saying="spinmode none")


class Messages(harness.Case):
    def test_examples_in_messages_are_accepted(self):
        source = self.repeat(TT, 20)
        for option, wrong in (("alternative_weight", ""), ("alternative_weight", "x"),
                              ("beampol", "1"), ("cross_section", "1")):
            message = self.refused("decay", source, "-d", LEPTONIC, "--set", f"{option}={wrong}")
            examples = message.split("as in ")[1].strip().split(" or ")
            for example in examples[: 1 if option == "cross_section" else None]:
                self.decay(source, LEPTONIC, settings={option: example.strip("'")})

    def test_a_cut_can_be_switched_off_as_the_message_says(self):
        source, card = self.repeat(TT, 1), "decay t > w+ b\nset run_card ptl 10\n"
        message = self.refused("decay", source, "-c", self.write("card", card))
        self.decay(source, card=card + re.search(r"'(set .*?)'", message)[1])

    def test_only_events_that_mix_generations_get_that_note(self):
        def notes(incoming, outgoing, line):
            source = self.write_lhe(banner(None), [scattering(incoming, outgoing, 600)])
            return " ".join(self.decay(source, line).summary["notes"])

        self.assertIn("generations", notes((2, -3), ((24, 80.419), (25, 125.0)), "w+ > e+ ve"))
        self.assertNotIn("generations", notes((1, -1), ((25, 125.0), (25, 125.0)), "h > b b~"))

    def test_a_slow_job_says_so_before_its_input_ends(self):
        sample = Lhe.read(harness.ZZ)
        job = self.start("decay", "-", "-o", "out.lhe", "-q", "-d", "z > e+ e-",
                         "--set", "BW_cut=40", stdin=subprocess.PIPE, stderr=subprocess.PIPE)
        job.stdin.write((sample.header + "".join(sample.event_texts[:2])).encode())
        job.stdin.flush()
        self.assertIn(b"decays are slow", job.stderr.readline())
        self.assertNotIn(b"slow", job.communicate(harness.CLOSING.encode())[1])
