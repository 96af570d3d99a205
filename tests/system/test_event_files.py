"""Event files and cards as they come in practice: untidy, saved in other ways, or broken."""

import codecs
import gzip
import re

import harness
from harness import TOP_TO_BW

CARD = "# caf\u00e9\ndefine lep = e+ mu+\ndecay t > w+ b, w+ > lep vl\ndecay t~ > w- b~\n"


def sample(count=3, **banner):
    return harness.lhe_text(harness.banner(**banner),
                            harness.Lhe.read(harness.TT).event_texts[:count])


class SavedInOtherWays(harness.Case):
    def test_event_files_give_the_clean_files_output(self):
        clean = sample()
        want = self.decay(self.write("clean.lhe", clean), *TOP_TO_BW).text
        data, half = clean.encode(), len(clean) // 2
        forms = {
            "CRLF": data.replace(b"\n", b"\r\n"),
            "byte-order mark": codecs.BOM_UTF8 + data,
            "UTF-16": clean.encode("utf-16"),
            "gzip members without .gz": gzip.compress(data[:half]) + gzip.compress(data[half:]),
            "no closing tag": data.replace(b"</LesHouchesEvents>\n", b""),
            "clipped closing tag": data.replace(b"</LesHouchesEvents>", b"</LesHouchesEvent>"),
        }
        for name, content in forms.items():
            with self.subTest(name):
                self.assert_same_text(self.decay(self.write("in.lhe", content), *TOP_TO_BW).text,
                                      want)

    def test_other_spellings_give_the_clean_files_events(self):
        clean = sample()
        want = self.decay(self.write("clean.lhe", clean), *TOP_TO_BW)
        forms = {
            "Fortran exponents": re.sub(r"(\d)e([-+]\d)", r"\1D\2", clean),
            "tabs": re.sub(" +", "\t", clean),
            "blank lines": clean.replace("\n", "\n\n"),
            "upper case": clean.upper().replace("MODEL SM", "MODEL sm"),  # a folder's name
        }
        for name, content in forms.items():
            with self.subTest(name):
                text = self.decay(self.write("in.lhe", content), *TOP_TO_BW).text
                tidied = re.sub(r"(\d)d([-+]\d)", r"\1e\2", re.sub("\n+", "\n", text.lower()))
                self.assertEqual(harness.Lhe(tidied).events, want.events)

    def test_cards_give_the_clean_cards_events(self):
        source = self.write("in.lhe", sample())
        want = self.decay(source, card=CARD).events
        forms = [CARD.encode("utf-16"), CARD.encode("utf-8-sig"), CARD.encode("latin-1"),
                 CARD.replace("\n", "\r\n"), CARD.upper(), CARD.replace(" ", "\t"),
                 CARD.replace(" > ", ">").replace(" = ", "=").replace(", ", ",\\\n"),
                 CARD.replace("\ndecay", " ; decay").rstrip()]
        for content in forms:
            with self.subTest(content):
                self.assertEqual(self.decay(source, card=content).events, want)

    def test_untidy_markup_passes_through(self):
        blocks = ("<initrwgt>\n<weight id='1'>outside any group</weight>\n<weightgroup name='a'>\n"
                  "<weightgroup name='b'>\n<weight id=\"2\">x < y & z</weight>\n</weightgroup>\n"
                  "</initrwgt>\n<Mine>caf\xe9 <event> <!-- never closed\n</Mine>\n")
        event = harness.Lhe.read(harness.TT).events[0]
        event.attributes = ' npLO=" -1 " npNLO=" 1 "'
        event.extra = "#aMCatNLO 1 2 <3\n<mgrwt>\n<rscale> 2 0.1E+03</rscale>\n</mgrwt>\n"
        text = harness.lhe_text(harness.banner(blocks=blocks), [event, "<!-- next -->\n", event])
        result = self.decay(self.write("in.lhe", (text + "# seed 5\n").encode("latin-1")),
                            *TOP_TO_BW)
        output = result.path.read_bytes().decode("latin-1")
        self.assertIn(blocks, output)
        self.assertIn("</event>\n<!-- next -->\n<event", output)
        self.assertTrue(output.endswith("</event>\n</LesHouchesEvents>\n# seed 5\n"))
        self.assertEqual([(each.attributes, each.extra, len(each.final)) for each in result.events],
                         [(event.attributes, event.extra, 4)] * 2)

    def test_the_banners_labels_and_chains_in_parentheses(self):
        tops = self.decay(self.write("tops.lhe", sample()), *TOP_TO_BW)
        header = harness.banner("p p > top t~, (top > w+ b), (t~ > w- b~)",
                                proc_lines="define top = t\ndefine lep = e+\n")
        result = self.decay(self.write_lhe(header, tops.events), "w+ > lep ve")
        self.assertEqual({tuple(sorted(each.pdg for each in event.final))
                          for event in result.events}, {(-24, -11, -5, 5, 12)})


class BadInput(harness.Case):
    def test_broken_files_are_named_and_the_daemon_goes_on(self):
        clean = sample()
        start = clean.rindex("<event>")
        line = clean[:start].count("\n") + 1
        head, last = clean[:start], clean[start:]
        cases = [
            (clean[: start + 200], rf"event 3 \(line {line}\): .*truncated"),
            (clean[:300], "ends inside its header"),
            ("", "empty"),
            (CARD, "neither an LHE nor a HepMC file"),
            (gzip.compress(clean.encode())[:-200], "gzip"),
            (head + last.replace("1.7300000000e+02", "NaN", 1), rf"\(line {line + 4}\): the mass"),
            (head + last.replace(" -6 ", "  6 "), r"event 3 .* > 6 6"),
            (clean + clean, "joined end to end"),
            (head + "x" * (2 << 20), "longer than 1 MiB"),
        ]
        for content, message in cases:
            with self.subTest(message):
                self.refused("decay", self.write("in.lhe", content), "-o", "out.lhe",
                             "-d", TOP_TO_BW[0], saying=[r"in\.lhe", message])
        self.assertEqual(len(self.decay(self.write("in.lhe", clean), *TOP_TO_BW).events), 3)

    def test_broken_cards_are_named(self):
        source = self.write("in.lhe", sample())
        cases = [
            ("\ndecay t > w+ bb\n", r"card\.dat, line 2: .*'bb'.*did you mean 'b"),
            ("decay t > w- b\n", r"card\.dat, line 1: .*does not conserve electric charge"),
            ("set spinmod none\n", r"card\.dat, line 1: .*did you mean 'spinmode'"),
            ("set spinmode none\nlaunch\n", "nothing to decay"),
            ("decay t > w+ b, w+ > e+ vm\n", r"card\.dat, line 1: .*no diagram for 'w\+ > e\+ vm'"),
        ]
        for content, message in cases:
            with self.subTest(message):
                self.refused("decay", source, "-o", "out.lhe", "-c",
                             self.write("card.dat", content), saying=message)

    def test_a_gridpack_card_runs_and_says_what_it_passes_over(self):
        card = ("set Nevents_for_max_weigth 250 # comment\nset max_running_process 1\n"
                "decay t > w+ b, w+ > all all\nt~ > w- b~\ndecay z > all all\nlaunch\n")
        result = self.decay(self.write("in.lhe", sample()), card=card)
        for words in ("Nevents_for_max_weight", "max_running_process", "starts with 'decay'"):
            self.assertIn(words, result.stderr)
        self.assertIn("decay t > w+ b, w+ > all all\n", result.block("madspin"))
