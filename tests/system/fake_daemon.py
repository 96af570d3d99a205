"""A stand-in for respind that records what a client sends and gives the input back as output."""

import json
import socket
import threading


class FakeDaemon(threading.Thread):
    """Serves one job. `before_summary` holds frames to send after the output."""

    def __init__(self, path, survey=False, before_summary=(), summary=None):
        super().__init__(daemon=True)
        self.socket = path
        self.survey, self.before_summary, self.summary = survey, before_summary, summary or {}
        self.files, self.request, self.passes = {}, None, [b""]
        self.listener = socket.socket(socket.AF_UNIX)
        self.listener.bind(str(path))
        self.listener.listen()
        self.start()

    def run(self):
        with self.listener, self.listener.accept()[0] as link, link.makefile("rb") as frames:
            self.socket.unlink()
            for line in frames:
                header = json.loads(line)
                for reply, payload in self.answer(header, frames.read(header.get("bytes", 0))):
                    link.sendall(json.dumps(reply | {"bytes": len(payload)}).encode() + b"\n")
                    if payload:
                        link.sendall(payload)

    def answer(self, header, payload):
        kind = header["type"]
        if kind == "hello":
            yield {"type": "hello", "protocol": 1}, b""
        elif kind == "file":
            self.files[header["role"], header["name"]] = payload
        elif kind == "open":
            self.request = header
            yield {"type": "opened", "survey": self.survey}, b""
        elif kind == "chunk":
            self.passes[-1] += payload
        if kind == "end" and self.survey and len(self.passes) == 1:
            self.passes.append(b"")
            yield {"type": "rewind"}, b""
        elif kind == "end" or (kind == "open" and header.get("reads_events") is False):
            yield {"type": "chunk", "events": 1}, self.passes[-1]
            for frame in self.before_summary:
                yield frame, b""
            yield {"type": "summary", "summary": self.summary}, b""
