"""The daemon keeps to docs/protocol.md, and gives the same bytes however a job reaches it."""

import gzip
import itertools
import socket
import time
import zlib
from concurrent.futures import ThreadPoolExecutor

import harness
import wire
from wire import TOPS, frame, job, tops

OFF_SHELL = {"decays": list(harness.DILEPTON), "set": []}
SHARD = {"shard": {"index": 0, "count": 2}}


def with_broken_events(count, *numbers):
    """Tops, of which these events (from 1) hold an unknown particle."""
    header, sample = wire.top_parts()
    events = list(itertools.islice(itertools.cycle(sample), count))
    for number in numbers:
        events[number - 1] = events[number - 1].replace(b" -6 ", b" 777 ", 1)
    return header + b"".join(events) + wire.CLOSING


class SameBytes(wire.Case):
    def test_for_any_chunk_size(self):
        client = self.client()
        for count, sizes in ((3, (1, 2, 61)), (700, (997, 131073))):
            want = client.run(job(tops(count), 1 << 24, **OFF_SHELL)).output
            self.assertEqual(want.count(b"</event>"), count)
            for size in sizes:
                got = client.run(job(tops(count), size, **OFF_SHELL)).output
                self.assert_same_text(got.decode(), want.decode())

    def test_for_any_thread_count_and_cache_state(self):
        frames = job(tops(1500), **OFF_SHELL)
        want = self.client().run(frames).output.decode()
        on_disk = ("--cache-dir", self.tmp / "cache")
        daemons = [(1, on_disk, None), (7, on_disk, None), (3, (), "cache_memory = 0K")]
        for threads, arguments, config in daemons:
            client = self.client(self.own_daemon(*arguments, threads=threads, config=config))
            self.assertEqual(client.greeting["threads"], threads)
            for _ in ("cold", "warm"):
                self.assert_same_text(client.run(frames).output.decode(), want)

    def test_event_by_event(self):
        header, events = wire.top_parts()
        want = self.client().run(job(header + b"".join(events[:20]) + wire.CLOSING)).output
        client = self.client()
        client.send(frame("open", **TOPS) + frame("chunk", header))
        got = b""
        for number, event in enumerate(events[:20], 1):
            client.send(frame("chunk", event))
            while got.count(b"</event>") < number:
                received = self.expect(client, "chunk")
                got += received["payload"]
            self.assertEqual(received["events"], number)
        got += client.run(frame("chunk", wire.CLOSING) + frame("end")).output
        self.assert_same_text(got.decode(), want.decode())

    def test_among_other_clients(self):
        zz = harness.repeated(harness.ZZ, 300).encode()
        jobs = [job(tops(600)), job(tops(600), seed=2), job(tops(5), 100, **OFF_SHELL),
                job(zz, decays=["z > e+ e-"]), job(tops(400), command="me2", decays=[])]
        alone = [self.client().run(frames).output for frames in jobs]
        self.assertEqual(len(set(alone)), len(jobs))
        cold = self.own_daemon(threads=3)
        with ThreadPoolExecutor(15) as pool:
            together = pool.map(lambda frames: self.client(cold).run(frames).output, jobs * 3)
            self.assertTrue(list(together) == alone * 3)

    def test_after_another_client_sent_other_tables_under_the_same_name(self):
        tables = b"".join(frame("file", path.read_bytes(), role="model", name=f"mine/{path.name}")
                          for path in sorted((harness.DATA / "models/extended_sm").iterdir()))
        frames = job(tops(20), model="mine", decays=["t > w+ b"], set=["spinmode=none"])
        honest = tables + frames
        altered = tables.replace(b"1j*gw/cmath.sqrt(2)", b"1j*gw/cmath.sqrt(8)") + frames
        want = self.client().run(honest).output
        shared = self.own_daemon("--cache-dir", self.tmp / "cache")
        self.assertTrue(self.client(shared).run(altered).output != want)
        self.assertTrue(self.client(shared).run(honest).output == want)
        self.assert_error(self.client(shared).run(frames).last, "mine", code=2)

    def test_when_a_job_that_builds_the_same_tables_is_cancelled(self):
        frames = job(tops(20), **OFF_SHELL)
        want = self.client().run(frames).output
        for pause in (0.002, 0.01, 0.03):
            cold = self.own_daemon()
            quitter, stayer = self.client(cold), self.client(cold)
            quitter.send(frames)
            stayer.send(frames)
            time.sleep(pause)
            quitter.send(frame("cancel"))
            self.assertTrue(stayer.reply().output == want)

    def test_gzip_is_one_member_of_the_same_text(self):
        client = self.client()
        want = client.run(job(tops(200))).output
        sizes = {}
        for name, level in (("default", True), ("fastest", 1), ("best", 9)):
            packed = client.run(job(tops(200), 500, gzip=level)).output
            member = zlib.decompressobj(wbits=31)
            self.assertTrue(member.decompress(packed) == want)
            self.assertTrue(member.eof and not member.unused_data)
            self.assertTrue(client.run(job(tops(200), gzip=level)).output == packed)
            sizes[name] = len(packed)
        self.assertLess(sizes["best"], sizes["fastest"])
        self.assertLess(sizes["default"], 1.15 * len(gzip.compress(want, 6)))


class Conversation(wire.Case):
    def test_replies_come_in_the_documented_order(self):
        reply = self.client().run(job(tops(500)))
        kinds = [each["type"] for each in reply.frames if each["type"] != "progress"]
        self.assertEqual([kind for kind, _ in itertools.groupby(kinds)],
                         ["opened", "chunk", "summary"])
        counts = [each["events"] for each in reply.frames if each["type"] == "chunk"]
        self.assertEqual(counts, sorted(counts))
        self.assertEqual((counts[0], counts[-1], reply.last["events"]), (0, 500, 500))

    def test_progress_is_reported(self):
        client = self.open_job()
        while (progress := self.expect(client, "progress"))["events"] < 1:
            pass
        self.assertEqual((progress["stage"], progress["events"]), ("events", 1))
        self.assertGreater(progress["input_bytes"], len(wire.top_parts()[0]))

    def test_jobs_may_be_sent_ahead_and_the_stream_closed(self):
        client = self.client(greet=False)
        client.send(frame("hello", protocol=1) + job(tops(2)) + job(tops(3), decays=["t > q"])
                    + job(tops(4)))
        client.socket.shutdown(socket.SHUT_WR)
        self.assertEqual(client.reply().output.count(b"</event>"), 2)
        self.assert_error(client.reply().last, "'q'", code=2)
        self.assertEqual(client.reply().output.count(b"</event>"), 4)
        self.assertEqual(client.receive()["type"], "closed")

    def test_a_card_travels_as_a_file(self):
        card = frame("file", b"set seed 3\ndecay t > q\n", role="card", name="my card")
        client = self.client()
        self.assert_error(client.run(card + job(tops(1), decays=[])).last, "my card.*2", code=2)
        self.assertEqual(client.run(job(tops(1))).last["type"], "summary")

    def test_the_first_fault_in_the_input_is_reported(self):
        client = self.client(self.own_daemon(threads=6))
        text = with_broken_events(900, 350, 400, 600, 800)
        for cut in (text, text[:-500], text[: len(text) * 352 // 850]):
            self.assert_error(client.run(job(cut)).last, r"event 350\b", code=2)
        self.assert_error(client.run(job(tops(900)[:-500], input="cut.lhe")).last,
                          "^cut.lhe.*line", code=2)

    def test_two_passes(self):
        client = self.client()
        client.send_aside([job(tops(400), **SHARD)])
        first = client.reply("rewind").frames
        self.assertEqual([(each["type"], each.get("survey")) for each in first
                          if each["type"] != "progress"], [("opened", True), ("rewind", None)])
        second = client.run(wire.chunks(tops(400), 999) + frame("end"))
        self.assertEqual(second.output.count(b"</event>"), 200)

    def test_the_second_pass_must_repeat_the_first(self):
        changed = tops(4).replace(b"</event>", b"#\n</event>", 1)
        reply = self.client().run(job(tops(4), **SHARD) + wire.chunks(changed) + frame("end"))
        self.assert_error(reply.last, "changed between the two passes", code=2)

    def test_cancel(self):
        client = self.open_job()
        self.assert_error(client.run(frame("cancel")).last, "cancelled")
        leftovers = frame("chunk", b"dropped") + frame("end")
        self.assertEqual(client.run(leftovers + job(tops(2))).last["events"], 2)

    def test_bad_stream_options_end_only_the_job(self):
        client = self.client()
        for options in ({"gzip": 10}, {"gzip": "yes"}, {"reads_events": 0}):
            self.assert_error(client.run(job(tops(1), **options)).last, *options, code=2)
        self.assertEqual(client.run(job(tops(1))).last["events"], 1)

    def test_a_broken_conversation_is_ended_with_its_cause(self):
        hello, opening = frame("hello", protocol=1), frame("open", **TOPS)
        cases = [(b"GET / HTTP/1.0\n", "line of JSON"), (b"\xff\xfe\n", "line of JSON"),
                 (b"[1]\n", 'string "type"'), (frame("status"), 'before "hello"'),
                 (frame("hello", protocol=2), "speaks protocol 2"), (hello + hello, "second time"),
                 (hello + frame("dance"), "unknown frame type"),
                 (hello + b'{"type":"chunk","bytes":-1}\n', "whole number"),
                 (hello + frame("end"), "outside a job"), (hello + frame("file"), '"role"'),
                 (hello + frame("status", b"x"), "with a payload"),
                 (hello + opening + opening, "before the running job"),
                 (hello + opening + frame("chunk", tops(2))[:-9], "middle of a frame or a job")]
        for sent, saying in cases:
            with self.subTest(saying), self.client(greet=False) as client:
                client.send(sent)
                client.socket.shutdown(socket.SHUT_WR)
                self.assert_dismissed(client, saying)
        self.assert_serves()

    def test_status_and_log_hold_counts_and_no_names(self):
        daemon = self.own_daemon()
        client = self.client(daemon)
        client.run(job(tops(7), input="secret.lhe"))
        client.run(job(tops(1), decays=["t > secret"]))
        self.open_job(daemon)
        status = client.status()
        self.assertEqual([status[key] for key in ("clients", "jobs_done", "jobs_failed", "events")],
                         [2, 1, 1, 8])
        self.assertEqual([(each["id"], each["stage"], each["events"]) for each in status["jobs"]],
                         [(3, "events", 1)])
        self.assertGreater(status["memory_bytes"], 1 << 20)
        self.assertRegex(daemon.log, r"job 1 of uid \d+ pid \d+ done: 7 events")
        self.assertNotRegex(str(status) + daemon.log, r"secret|w\+")
