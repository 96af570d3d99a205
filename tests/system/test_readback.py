"""libhepmc3, which shares no code with Respin, reads the output back."""

import subprocess
from dataclasses import dataclass, field

import harness
from harness import Vec

READBACK = harness.BIN.parent / "tests" / "hepmc3_readback"
LINES = ("t > w+ b, w+ > u d~", "t~ > w- b~")


@dataclass
class Line:
    pdg: int
    status: int
    mother: int  # its PDG code
    colour: int
    p: Vec
    time: float


@dataclass
class Record:
    weight: float
    cross_section: float
    weights: dict = field(default_factory=dict)
    lines: list = field(default_factory=list)


def hepmc2_text(events):
    """In MeV, with a gluon that splits before the tops' vertex, so that there is a history."""
    text = "\nHepMC::Version 2.06.09\nHepMC::IO_GenEvent-START_EVENT_LISTING\n"
    for number, event in enumerate(events):
        text += (f'E {number} 0 100 0.1 0.01 1 -1 2 1 2 0 2 2.0 3.0\nN 2 "a" "b"\nU MEV MM\n'
                 "C 8.0 0.5\n")
        first, second, top, antitop = event.particles
        both = harness.Particle(21, 2, first.p + second.p, (first.p + second.p).mass)
        rows = ["V -1 0 0 0 0 0 2 1 0", (1, first, 4, -1), (2, second, 4, -1), (5, both, 2, -4),
                "V -4 0 0 0 0 1e-12 0 2 0", (8, top, 1, 0), (9, antitop, 1, 0)]
        for row in rows:
            if isinstance(row, tuple):
                barcode, particle, status, end = row
                reals = " ".join(f"{1000 * value:.16e}"
                                 for value in (*particle.p.space, particle.p.e, particle.mass))
                flow = f"1 1 {particle.colour[0]}" if particle.colour[0] else "0"
                row = f"P {barcode} {particle.pdg} {reals} {status} 0 0 {end} {flow}"
            text += row + "\n"
    return text + "HepMC::IO_GenEvent-END_EVENT_LISTING\n"


class Readback(harness.Case):
    def read_back(self, *arguments):
        done = subprocess.run([READBACK, *arguments], capture_output=True, text=True, check=True)
        self.assertEqual(done.stderr, "")
        records, cross_section = [], 0.0
        for kind, *words in map(str.split, done.stdout.splitlines()):
            if kind == "cross_section":
                cross_section = float(words[0])
            elif kind == "event":
                records.append(Record(float(words[0]), cross_section))
            elif kind == "weight":
                records[-1].weights[words[0]] = float(words[1])
            # The library writes one cross section for two weights itself, and then warns of it.
            elif kind != "WARNING::GenCrossSection::from_string:":
                self.assertEqual(kind, "particle", words)
                records[-1].lines.append(Line(*map(int, words[:4]), Vec(*map(float, words[4:8])),
                                              float(words[8])))
        return records

    def assert_tops_decayed(self, record):
        for parent, products in ((6, {24, 5}), (24, {2, -1}), (-6, {-24, -5})):
            (mother,) = (line for line in record.lines if line.pdg == parent)
            children = [line for line in record.lines if line.mother == parent]
            self.assertEqual((mother.status, {line.pdg for line in children}), (2, products))
            excess = mother.p - harness.total(line.p for line in children)
            self.assertLess(max(map(abs, excess)), 1e-8 * mother.p.e)
        colours = {line.pdg: line.colour for line in record.lines}
        self.assertEqual(colours[5], colours[6])
        self.assertNotIn(colours[2], (0, colours[6]))

    def test_lhe_with_old_and_new_weights(self):
        events = harness.Lhe.read(harness.TT).events[:10]
        for event in events:
            event.weight, event.extra = 8.0, "<rwgt>\n<wgt id='Up'> 16 </wgt>\n</rwgt>\n"
        declared = "<initrwgt>\n<weight id='Up'>twice</weight>\n</initrwgt>\n"
        source = self.write_lhe(harness.banner(blocks=declared, cross_section=8), events)
        result = self.decay(source, *LINES,
                            settings={"keep_weight_for_polarization_fermion": "[L, R]"})
        records = self.read_back("lhe", result.path)
        self.assertEqual(len(records), 10)
        for record, event in zip(records, result.events):
            self.assert_tops_decayed(record)
            self.assert_close(record.cross_section, result.summary["cross_section"]["after"])
            self.assert_close(record.weight, record.cross_section)
            self.assert_close(record.weights["Up"], 2 * record.weight, 1e-7)
            self.assertEqual(len(record.weights), 5)
            self.assertEqual(record.weights, event.weights)

    def test_hepmc_of_both_versions(self):
        version_2 = self.write("in.hepmc2", hepmc2_text(harness.Lhe.read(harness.TT).events[:10]))
        version_3 = self.tmp / "in.hepmc3"
        self.read_back("hepmc2", version_2, version_3)
        found = []
        for name, source in (("hepmc2", version_2), ("hepmc3", version_3)):
            result = self.decay(source, *LINES, output=f"out.{name}",
                                settings={"spinmode": "none", "lifetimes": True})
            factor = result.summary["classes"][0]["factor"]
            self.assert_close(factor, 1 / 3, 0.05)
            records = self.read_back(name, result.path)
            self.assertEqual(len(records), 10)
            for record in records:
                self.assert_tops_decayed(record)
                self.assert_close(record.weight, 2 * factor)
                self.assert_close(record.cross_section, 8 * factor, 1e-7)
                times = {line.pdg: line.time for line in record.lines}
                self.assertTrue(0 < times[6] < times[5] < times[2], times)
            found.append([line.p.e for record in records for line in record.lines if line.pdg == 2])
            self.respin("check", result.path)
        for ours, theirs in zip(*found):
            self.assert_close(ours, theirs)
