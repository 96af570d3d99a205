#!/usr/bin/env python3
"""A Respin client that needs only docs/protocol.md and Python's standard library.

    protocol_client.py tt.lhe.gz -d 't > w+ b' -d 't~ > w- b~' --seed 1 > decayed.lhe
"""

import argparse
import contextlib
import gzip
import json
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

CHUNK_SIZE = 256 * 1024


class JobFailed(Exception):
    def __init__(self, message: str, code: int = 1) -> None:
        super().__init__(message)
        self.code = code


def send(link: socket.socket, kind: str, payload: bytes = b"", /, **keys: object) -> None:
    line = json.dumps({"type": kind, **keys, "bytes": len(payload)})
    link.sendall(line.encode() + b"\n" + payload)


def frames(link: socket.socket) -> Iterator[tuple[dict[str, Any], bytes]]:
    with link.makefile("rb") as replies:
        for line in replies:
            header = json.loads(line)
            yield header, replies.read(header.get("bytes", 0))


class Sender(threading.Thread):
    """One pass over the input. It has a thread because a client must read while it writes."""

    def __init__(self, link: socket.socket, path: Path) -> None:
        super().__init__(daemon=True)
        self.link, self.path = link, path
        self.failure: Exception | None = None
        self.start()

    def run(self) -> None:
        try:
            packed = self.path.suffix == ".gz"
            with gzip.open(self.path) if packed else self.path.open("rb") as events:
                while chunk := events.read(CHUNK_SIZE):
                    send(self.link, "chunk", chunk)
            send(self.link, "end")
        except Exception as failure:
            self.failure = failure
            with contextlib.suppress(OSError):
                self.link.shutdown(socket.SHUT_RDWR)


def decay(link: socket.socket, path: Path, out: BinaryIO, card: Path | None,
          **request: object) -> dict[str, Any]:
    """Runs one job and returns its summary."""
    send(link, "hello", protocol=1)
    if card:
        send(link, "file", card.read_bytes(), role="card", name=str(card))
    send(link, "open", command="decay", input=str(path), **request)
    sender = Sender(link, path)
    for header, payload in frames(link):
        if header["type"] == "chunk":
            out.write(payload)
        elif header["type"] == "rewind":
            sender.join()
            sender = Sender(link, path)
        elif header["type"] == "error":
            raise JobFailed(header["message"], header["code"])
        elif header["type"] == "summary":
            return dict(header["summary"])
    raise JobFailed(str(sender.failure or "the daemon closed the connection"))


@contextlib.contextmanager
def connect(socket_path: str | None) -> Iterator[socket.socket]:
    """To the daemon on a socket, or to a private one."""
    if socket_path:
        with socket.socket(socket.AF_UNIX) as link:
            link.connect(socket_path)
            yield link
        return
    link, far_end = socket.socketpair()
    with subprocess.Popen(["respind", "--private"], stdin=far_end.fileno()), link:
        far_end.close()
        yield link


def main() -> int:
    parser = argparse.ArgumentParser(description="Decays events to standard output.")
    parser.add_argument("input", type=Path)
    parser.add_argument("-c", "--card", type=Path)
    parser.add_argument("-d", "--decay", action="append", dest="decays", metavar="LINE")
    parser.add_argument("--seed", type=int)
    parser.add_argument("--socket", help="of a running daemon; by default a private one starts")
    args = parser.parse_args()
    request = {key: value for key in ("decays", "seed") if (value := vars(args)[key]) is not None}
    try:
        with connect(args.socket) as link:
            summary = decay(link, args.input, sys.stdout.buffer, args.card, **request)
    except (JobFailed, OSError) as failure:
        print(f"protocol_client: {failure}", file=sys.stderr)
        return failure.code if isinstance(failure, JobFailed) else 1
    print(f"cross section: {summary['cross_section']['after']:g} pb", file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
