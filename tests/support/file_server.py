"""A web server on loopback, to stand in for a producer's site."""

import http.server
import threading
from contextlib import contextmanager


@contextmanager
def serving(answer):
    """A server on loopback. `answer(path, tries)` gives a status, a body and the length to announce."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            status, body, length = answer(self.path, asked.count(self.path))
            self.send_response(status)
            self.send_header("Content-Length", str(length))
            self.end_headers()
            self.wfile.write(body)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()
