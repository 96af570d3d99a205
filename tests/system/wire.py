"""A bare client of docs/protocol.md, for tests of the daemon itself."""

from __future__ import annotations

import contextlib
import json
import socket
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import harness

Frame = dict[str, Any]
CLOSING = harness.CLOSING.encode()
TOPS: Frame = {"decays": list(harness.TOP_TO_BW), "seed": 1, "set": ["spinmode=onshell"]}


def frame(kind: str, payload: bytes = b"", **keys: object) -> bytes:
    size = {"bytes": len(payload)} if payload else {}
    return json.dumps({"type": kind, **keys, **size}).encode() + b"\n" + payload


def chunks(text: bytes, size: int = 1 << 18) -> bytes:
    return b"".join(frame("chunk", text[at : at + size]) for at in range(0, len(text), size))


def job(text: bytes, size: int = 1 << 18, **options: object) -> bytes:
    """The frames of a whole job; by default it decays tops."""
    return frame("open", b"", **{**TOPS, **options}) + chunks(text, size) + frame("end")


@cache
def tops(count: int) -> bytes:
    return harness.repeated(harness.TT, count).encode()


@cache
def top_parts() -> tuple[bytes, list[bytes]]:
    """The header and the events of the shipped sample."""
    sample = harness.Lhe.read(harness.TT)
    return sample.header.encode(), [text.encode() for text in sample.event_texts]


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting until {what}")
        time.sleep(0.01)


def peak_memory(pid: int) -> int:
    """In bytes."""
    status = Path(f"/proc/{pid}/status").read_text()
    return 1024 * int(status.split("VmHWM:")[1].split()[0])


@dataclass
class Reply:
    """The frames that answer a job."""

    frames: list[Frame] = field(default_factory=list)

    @property
    def last(self) -> Frame:
        return self.frames[-1]

    @property
    def output(self) -> bytes:
        if self.last["type"] != "summary":
            raise AssertionError(f"the job failed: {self.last}")
        return b"".join(each["payload"] for each in self.frames)


class Client:
    def __init__(self, connection: socket.socket, greet: bool = True) -> None:
        self.socket = connection
        self.stream = connection.makefile("rb")
        self.senders: list[threading.Thread] = []
        if greet:
            self.send(frame("hello", protocol=1))
            self.greeting = self.receive()

    def send(self, data: bytes) -> None:
        """A daemon that has hung up has said why in its last frame."""
        with contextlib.suppress(ConnectionError):
            self.socket.sendall(data)

    def send_aside(self, parts: Iterable[bytes]) -> None:
        """Sends on a thread, so that the caller can read meanwhile."""
        def send_all() -> None:
            with contextlib.suppress(OSError):
                for part in parts:
                    self.socket.sendall(part)

        self.join_senders()
        self.senders.append(threading.Thread(target=send_all))
        self.senders[-1].start()

    def join_senders(self) -> None:
        while self.senders:
            self.senders.pop().join()

    def receive(self) -> Frame:
        """The next frame, with its "payload". The end of the stream has the type "closed"."""
        try:
            line = self.stream.readline()
        except ConnectionResetError:
            line = b""
        header: Frame = json.loads(line) if line else {"type": "closed"}
        return {**header, "payload": self.stream.read(header.get("bytes", 0))}

    def frames_until(self, *kinds: str) -> Iterator[Frame]:
        """Up to one of these types, or an error, or the end."""
        while True:
            received = self.receive()
            yield received
            if received["type"] in (*kinds, "error", "closed"):
                return

    def reply(self, until: str = "summary") -> Reply:
        return Reply(list(self.frames_until(until)))

    def run(self, frames: bytes) -> Reply:
        self.send_aside([frames])
        reply = self.reply()
        self.join_senders()
        return reply

    def status(self) -> Frame:
        self.send(frame("status"))
        status: Frame = self.reply("status").last["status"]
        return status

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self.socket.shutdown(socket.SHUT_RDWR)
        self.join_senders()
        self.stream.close()
        self.socket.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Case(harness.Case):
    def own_daemon(self, *arguments: object, config: str | None = None,
                   **keywords: Any) -> harness.Daemon:
        """A daemon for this test alone. `config` is the text of its respind.conf."""
        if config is not None:
            arguments += ("--config", self.write("respind.conf", config))
        daemon = harness.Daemon(*arguments, **keywords)
        self.addCleanup(daemon.stop)
        return daemon

    def client(self, daemon: harness.Daemon | None = None, greet: bool = True) -> Client:
        client = Client((daemon or self.daemon).connect(), greet)
        self.addCleanup(client.close)
        return client

    def open_job(self, daemon: harness.Daemon | None = None) -> Client:
        """A client whose job has decayed its first event and waits for more."""
        header, events = top_parts()
        client = self.client(daemon)
        client.send(frame("open", **TOPS) + frame("chunk", header + events[0]))
        while self.expect(client, "chunk")["events"] < 1:
            pass
        return client

    def expect(self, client: Client, kind: str) -> Frame:
        received = client.reply(kind).last
        self.assertEqual(received["type"], kind, received)
        return received

    def assert_error(self, received: Frame, saying: str, code: int = 1,
                     fatal: bool = False) -> None:
        self.assertEqual(received["type"], "error", received)
        self.assertRegex(received["message"], saying)
        self.assertEqual((received["code"], received["fatal"]), (code, fatal), received)

    def assert_dismissed(self, client: Client, saying: str, code: int = 1) -> None:
        self.assert_error(client.reply().last, saying, code, fatal=True)
        self.assertEqual(client.receive()["type"], "closed")

    def assert_serves(self, daemon: harness.Daemon | None = None) -> None:
        with self.client(daemon) as client:
            self.assertEqual(client.run(job(tops(3))).output.count(b"</event>"), 3)
