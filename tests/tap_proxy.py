"""A proxy on loopback, in front of the tests' TAP server, that plays faults."""

import re
import threading
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote_plus


class Proxy(ThreadingHTTPServer):
    """``fault`` is given each request as text, and may name what to do to it."""

    def __init__(self, port):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.upstream, self.url = port, f"http://127.0.0.1:{self.server_port}/tap"
        self.fault, self.row_limit, self.silent_limit = lambda request: None, None, None
        self.requests, self.live, self.most_live, self.queries = [], set(), 0, {}
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def handle_error(self, request, address):
        """A client that has been killed."""

    def close(self):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self, status, body, headers=(), missing=0):
        self.send_response(status)
        for header in (*headers, ("Content-Length", len(body) + missing)):
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body)

    def relay(self):
        proxy, sent = self.server, self.rfile.read(int(self.headers.get("Content-Length", 0)))
        job = "".join(re.findall(r"/async/([\w-]+)", self.path))
        request = (
            f"{self.command} {self.path} {proxy.queries.get(job, unquote_plus(sent.decode()))}"
        )
        proxy.requests.append(request := request.replace("\n", " "))
        fault = proxy.fault(request)
        if fault == "busy":
            return self.answer(503, b"Down for maintenance", [("Retry-After", "1")])
        if fault == "web page":
            return self.answer(200, b"<html><body><h1>Please log in</h1></body></html>")
        if fault == "drop":
            return None
        if proxy.silent_limit:
            sent = re.sub(rb"MAXREC=\d+", b"MAXREC=%d" % proxy.silent_limit, sent)
        upstream = HTTPConnection("127.0.0.1", proxy.upstream, timeout=60)
        upstream.request(
            self.command, self.path, sent, {"Content-Type": self.headers.get("Content-Type", "")}
        )
        got = upstream.getresponse()
        theirs, ours = (f"127.0.0.1:{port}" for port in (proxy.upstream, proxy.server_port))
        body, location = (
            got.read().replace(theirs.encode(), ours.encode()),
            got.getheader("Location", ""),
        )
        upstream.close()
        if self.command == "POST" and self.path.endswith("/async") and location:
            proxy.live.add(made := location.rpartition("/")[2])
            proxy.queries[made], proxy.most_live = (
                unquote_plus(sent.decode()),
                max(proxy.most_live, len(proxy.live)),
            )
        if self.command == "DELETE":
            proxy.live.discard(job)
        if proxy.row_limit:
            body = re.sub(rb'(<hard unit="row">)\d+', rb"\g<1>%d" % proxy.row_limit, body)
        if proxy.silent_limit:
            body = body.replace(b"OVERFLOW", b"OK")
        if fault == "time out":
            body = re.sub(rb"phase>(QUEUED|EXECUTING|COMPLETED)", b"phase>ABORTED", body)
        if fault == "hold":
            body = body.replace(b"phase>PENDING", b"phase>HELD")
        if fault == "lose the answer":
            return None
        kept = body[: len(body) // 2] if fault in ("cut off", "cut off quietly") else body
        headers = [("Location", location.replace(theirs, ours))] * bool(location)
        return self.answer(
            got.status, kept, headers, (len(body) - len(kept)) * (fault == "cut off")
        )

    do_GET = do_POST = do_DELETE = relay
