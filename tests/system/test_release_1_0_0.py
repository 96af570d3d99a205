"""What release 1.0.0 stored or sends still works."""

import json
import shutil

import harness
from harness import read_text

OLD = harness.DATA / "release-1.0.0"


class FirstRelease(harness.Case):
    def fresh(self, *args):
        return self.decay(OLD / "zz.lhe", seed=None, args=["-c", OLD / "card.dat", *args])

    def test_its_shards_merge(self):
        self.respin("merge", "-o", "all.lhe", OLD / "shard-1.lhe.gz", OLD / "shard-0.lhe.gz")
        self.assert_same_text(read_text(self.tmp / "all.lhe"), read_text(OLD / "whole.lhe.gz"))

    def test_its_shards_do_not_mix_with_new_ones(self):
        new = self.fresh("--shard", "1/2")
        self.refused("merge", "-o", "all.lhe", OLD / "shard-0.lhe.gz", new.path, saying="version")

    def test_its_configuration_and_disk_cache(self):
        cache = shutil.copytree(OLD / "cache", self.tmp / "cache")
        text = (OLD / "respind.conf").read_text().replace("@CACHE@", str(cache))
        with harness.Daemon("--config", self.write("respind.conf", text)) as daemon:
            result = self.fresh("--socket", daemon.socket)
        self.assertEqual(result.summary["cache"]["disk"], 0, "a stale table was used")
        self.assert_same_text(result.text, self.fresh().text)
        self.assertGreater(len(list(cache.iterdir())), 1)

    def test_the_frames_of_its_client(self):
        types, output = [], b""
        with self.daemon.connect() as connection, connection.makefile("rb") as replies:
            connection.sendall((OLD / "client.frames").read_bytes())
            while types[-1:] not in (["summary"], ["error"]):
                frame = json.loads(replies.readline())
                types.append(frame["type"])
                output += replies.read(frame.get("bytes", 0))
        self.assertEqual(set(types) - {"progress"}, {"hello", "opened", "chunk", "summary"})
        self.assert_same_text(output.decode(), self.fresh().text)
