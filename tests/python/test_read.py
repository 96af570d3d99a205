"""respin.read against the tests' own parser and against numbers written here."""

import gc
import gzip

import harness
import numpy as np
import respin
from numpy.testing import assert_array_equal

HEAD = "<LesHouchesEvents version='3.0'>\n<header>{}</header>\n<init>\n{}</init>\n"
INIT = "11 -11 5 5 0 0 0 0 3 1\n1 0 1 1\n"
END = "</LesHouchesEvents>\n"


def event(tail="", weight=1.5):
    return (f"<event>\n2 7 {weight} 91 0.0078 0.118\n11 -1 0 0 0 0 0 0 5 5 0 0 -1\n"
            f"21 1 1 2 501 502 1 2 3 .4D+01 5 6 9\n{tail}</event>\n")


class Read(harness.Case):
    def read(self, *events, header="", init="", end=END):
        return respin.read(self.write("in.lhe", HEAD.format(header, INIT + init) + "".join(events)
                                      + end))

    def test_each_number_has_its_column(self):
        events = self.read(event())
        got = {name: getattr(events.particles, name)[1] for name in (
            "pdg status mother1 mother2 colour anticolour px py pz energy mass lifetime spin"
        ).split()}
        self.assertEqual(list(got.values()), [21, 1, 1, 2, 501, 502, 1, 2, 3, 4, 5, 6, 9])
        self.assertEqual([*events.process_id, *events.weight, *events.scale, *events.alpha_qed,
                          *events.alpha_s], [7, 1.5, 91, 0.0078, 0.118])
        self.assertIn(INIT, events.header)

    def test_a_sample_whole_and_in_batches(self):
        path = self.repeat(harness.TT, 1000)
        want = harness.Lhe.read(path).events
        energy = respin.read(path).particles.energy[1:]  # outlives all else
        gc.collect()
        batches = list(respin.read_batches(path, 300))
        self.assertEqual(list(map(len, batches)), [300, 300, 300, 100])
        assert_array_equal(energy, [p.p.e for e in want for p in e.particles][1:])
        assert_array_equal(np.concatenate([b.particles.energy for b in batches])[1:], energy)
        assert_array_equal(np.concatenate([b.index for b in batches]), range(1000))
        assert_array_equal(np.concatenate([np.diff(b.particles.offsets) for b in batches]),
                           [len(e.particles) for e in want])

    def test_named_weights(self):
        events = self.read(
            event("<rwgt><wgt id='b'>2</wgt><wgt id=\"a&amp;\"> 1 </wgt></rwgt>\n"),
            event("<weights>3 4 5</weights>\n<!-- <wgt id='b'>0</wgt> -->\n"),
            event("<rwgt><wgt id='b'>-Infinity</wgt></rwgt><weight name='late'>6</weight>\n"),
            header="<initrwgt><weight id='a&amp;'/><weight id='b'>text</weight></initrwgt>")
        np.testing.assert_equal(events.weights, {
            "a&": [1, 3, np.nan], "b": [2, 4, -np.inf], "weights[2]": [np.nan, 5, np.nan],
            "late": [np.nan, np.nan, 6]})
        listed = self.read(event("<weights>3 4</weights>\n"),
                           init="<weightinfo name='y'/><weightinfo name='x'/>\n")
        np.testing.assert_equal(listed.weights, {"y": [3], "x": [4]})
        both = self.read(event("<rwgt><wgt id='a'>1</wgt></rwgt><weights>2</weights>\n"),
                         header="<initrwgt><weight id='a'/></initrwgt>")
        np.testing.assert_equal(both.weights, {"a": [1], "weights[0]": [2]})
        with self.assertWarnsRegex(respin.RespinWarning, "two values of the weight 'a'"):
            self.read(event("<wgt id='a'>1</wgt><wgt id='a'>2</wgt>\n"))

    def test_a_batch_keeps_a_group_together(self):
        self.read(f"<eventgroup>\n{event() * 3}</eventgroup>\n", event())
        self.assertEqual([list(b.index) for b in respin.read_batches(self.tmp / "in.lhe", 2)],
                         [[0, 0, 0], [1]])

    def test_no_events(self):
        events = self.read()
        self.assertEqual((len(events), list(events.particles.offsets)), (0, [0]))

    def test_damage_is_named(self):
        with self.assertWarnsRegex(respin.RespinWarning, "cut short") as caught:
            self.assertEqual(len(self.read(event(), end="")), 1)
        self.assertEqual(caught.filename, __file__)
        whole = HEAD.format("", INIT) + event()
        for content, cause in [
                (whole + event(weight="oops") + END, r"bad: event 2 \(line 13\).*'oops'"),
                (whole + event("<wgt id='a'>***</wgt>\n") + END, r"event 2.*'\*\*\*'"),
                (whole + event()[:40], "truncated"),
                (whole + event()[8:-9] + END, "outside any event"),
                (gzip.compress((whole + END).encode())[:-12], "truncated"),
                ("HepMC::Version 3\nHepMC::Asciiv3-START_EVENT_LISTING\nE 1 0 0\n", "HepMC"),
                ("", "empty"), ("some words\n", "bad: ")]:
            with self.subTest(cause), self.assertRaisesRegex(respin.InputError, cause):
                respin.read(self.write("bad", content))
        self.assertRaisesRegex(respin.InputError, "absent", respin.read, self.tmp / "absent")
