"""Shards and `respin merge`."""

import gzip
import resource

import harness
from harness import DILEPTON, TT, ZZ


class Merging(harness.Case):
    def shards(self, count, source=TT, lines=DILEPTON, seed=1, prefix="s", only=None,
               settings=None):
        names = [f"{prefix}{i}.lhe" + ".gz" * (i % 2) for i in range(count)]
        for i in range(count) if only is None else only:
            self.decay(source, *lines, seed=seed, args=["--shard", f"{i}/{count}"], output=names[i],
                       settings=settings)
        return names

    def merged(self, *names, **keywords):
        return self.respin("merge", "-o", "-", *names, **keywords).stdout

    def test_shards_merge_into_the_single_run(self):
        single = self.decay(TT, *DILEPTON)
        names = self.shards(3)
        counts = [len(harness.Lhe.read(self.tmp / name).events) for name in names]
        self.assertEqual(counts, [66, 67, 67])
        self.assert_same_text(self.merged(*reversed(names)), single.text)
        piped = (self.tmp / names[1]).read_bytes()
        self.assert_same_text(self.merged(names[2], "-", names[0], stdin=piped), single.text)
        for flags in [[], ["--gzip-level", 6]]:
            self.respin("merge", "-o", "all.lhe.gz", *names, *flags)
            packed = (self.tmp / "all.lhe.gz").read_bytes()
            self.assert_same_text(gzip.decompress(packed).decode(), single.text)

    def test_shards_as_release_1_0_0_wrote_them(self):
        tt = harness.Lhe.read(TT)
        parts = [tt.event_texts[:2], []]
        names = [self.write(f"{index}.lhe", harness.lhe_text(tt.header, [
            f"<!-- respin-shard version=1 index={index} count=2 run={'0a' * 16} -->\n", *events,
            f"<!-- respin-shard-end events={len(events)} -->\n"]))
            for index, events in enumerate(parts)]
        self.assert_same_text(self.merged(*names), harness.lhe_text(tt.header, parts[0]))

    def test_a_mixed_sample_that_drops_events(self):
        tt, zz = harness.Lhe.read(TT), harness.Lhe.read(ZZ)
        header = tt.header.replace("t t~\n</MG5", "t t~\nadd process p p > z z\n</MG5")
        source = self.write_lhe(header, tt.event_texts[:50] + zz.event_texts[:50])
        lines = [*DILEPTON, "z > e+ e-"]
        single = self.decay(source, *lines)
        self.assertLess(len(single.events), 70)
        self.assert_same_text(self.merged(*self.shards(4, source, lines)), single.text)

    def test_events_are_counted_as_the_daemon_counts_them(self):
        tt = harness.Lhe.read(TT)
        a, b, c, d = tt.event_texts[:4]
        for name, events in {
            "commented out": [a, f"<!--\n{b}-->\n", c, d, f"<!--\n{a}-->\n"],
            "on one line": [a.rstrip(), b.rstrip(), c, d],
            "grouped": [f"<eventgroup>\n{a}{a}</eventgroup>\n", c, d],
        }.items():
            with self.subTest(name):
                source = self.write_lhe(tt.header, events)
                settings = {"spinmode": "onshell", "fixed_order": name == "grouped"}
                self.assert_same_text(self.merged(*self.shards(2, source, settings=settings)),
                                      self.decay(source, *DILEPTON, settings=settings).text)

    def test_more_shards_than_events_or_descriptors(self):
        def few_descriptors():
            resource.setrlimit(resource.RLIMIT_NOFILE, (16, 16))

        source = self.repeat(TT, 5)
        self.assert_same_text(self.merged(*self.shards(20, source), preexec_fn=few_descriptors),
                              self.decay(source, *DILEPTON).text)

    def test_wrong_sets_are_refused(self):
        a, b = self.shards(2)
        self.decay(TT, *DILEPTON, output="single.lhe")
        sevens = self.shards(7, prefix="seven", only=[1, 5])
        for names, message in [
            ([a], "missing from the 2 shards: 1$"),
            ([sevens[1], sevens[5]], "missing from the 7 shards: 0,2-4,6$"),
            ([a, b, a], "shard 0 is repeated"),
            ([a, sevens[1]], "one of 2 shards, and one of 7"),
            ([a, self.shards(2, seed=2, prefix="seed", only=[1])[1]], "do not match"),
            ([a, self.shards(2, lines=DILEPTON[:1], prefix="card", only=[1])[1]], "do not match"),
            ([a, self.shards(2, self.repeat(TT, 201), prefix="in", only=[1])[1]], "do not match"),
            ([a, "single.lhe"], "single.lhe: not a shard"),
            ([a, "absent"], "absent: No such file"),
        ]:
            with self.subTest(message):
                self.refused("merge", "-o", "all.lhe", *names, saying=message)
        self.refused("merge", "-o", a, a, b, saying="will not be overwritten")
        self.refused("decay", TT, "-d", DILEPTON[0], "--shard", "0/2", "-o", "x", saying="seed")

    def test_damaged_shards_are_refused(self):
        a, b = self.shards(2)
        shard = harness.Lhe.read(self.tmp / b)
        text = shard.text
        for content, message in [
            (text[: len(text) // 2], "truncated"),
            (text[:-10], "truncated"),
            ((self.tmp / b).read_bytes()[:-20], "truncated"),
            (text.replace(shard.event_texts[3], ""), "holds 99 events, but its record says 100"),
            (text.replace("<init>", "<!-- edited -->\n<init>"), "headers differ"),
            (text + "more\n", "end differently"),
            (text + text, "several shards"),
            (text.replace("shard version=1", "shard version=2"), "version 2"),
            (text.replace("index=1", "index=2"), "damaged"),
        ]:
            with self.subTest(message):
                self.write("bad", content)
                self.refused("merge", "-o", "all.lhe.gz", a, "bad", saying=["bad", message])
