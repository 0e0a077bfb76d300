"""A class, a fleet and an outage behind a thin uplink: nfpl's sites beside stock nginx. build/bench runs it."""

import contextlib
import http.client
import http.server
import json
import random
import socket
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.dont_write_bytecode = True
from servers import start_nginx, wait_for

MEBIBYTE = 1 << 20
CAPACITY = 64 * MEBIBYTE
PACKET_BYTES = 16384


class Uplink(http.server.ThreadingHTTPServer):
    """Answers /SIZE/NAME with that many bytes, at a rate that all share. Under /SIZE/brief/ they expire at once."""

    request_queue_size = 128

    def __init__(self, stack):
        super().__init__(("127.0.0.1", 0), Response)
        self.rate, self.delay, self.sent, self.free_at = None, 0, 0, 0
        self.link = threading.Lock()
        threading.Thread(target=self.serve_forever, daemon=True).start()
        stack.callback(self.shutdown)

    def handle_error(self, request, client_address):
        """nginx hangs up on what it no longer wants."""

    def carry(self, length):
        with self.link:
            self.sent += length
            due = self.free_at = max(self.free_at, time.monotonic()) + (length / self.rate if self.rate else 0)
        time.sleep(max(0, due - time.monotonic()))


class Response(http.server.BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        size = int(self.path.split("/")[1])
        first, _, last = self.headers.get("Range", "bytes=0-")[len("bytes="):].partition("-")
        first, last = int(first), min(int(last or size), size - 1)
        status = 304 if self.headers["If-None-Match"] else 206 if self.headers["Range"] else 200
        left = 0 if status == 304 else last - first + 1
        time.sleep(self.server.delay)
        self.send_response(status)
        self.send_header("ETag", '"1"')
        self.send_header("Cache-Control", "max-age=1" if "/brief/" in self.path else "max-age=3600")
        self.send_header("Content-Length", left)
        if status == 206:
            self.send_header("Content-Range", f"bytes {first}-{last}/{size}")
        self.end_headers()
        for offset in range(0, left, PACKET_BYTES):
            self.server.carry(min(PACKET_BYTES, left - offset))
            self.wfile.write(bytes(min(PACKET_BYTES, left - offset)))


class Cache:
    """An nginx with a port for each kind of site, and an origin of its own."""

    def __init__(self, stack, home, binary, write_cost):
        """Without a binary, it is stock nginx."""
        home.mkdir()
        self.origin = Uplink(stack)
        with contextlib.ExitStack() as probes:
            self.ports = {
                kind: probes.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
                for kind in ["web", "large-files", "apt"]
            }
        sites = self._steered(stack, home, binary, write_cost) if binary else self._stock(home)
        start_nginx(stack, home, sites)

    def _steered(self, stack, home, binary, write_cost):
        (home / "cache").mkdir()
        origin = f"http://127.0.0.1:{self.origin.server_port}"
        (home / "nfpl.json").write_text(json.dumps({
            "socket": f"{home}/nfpl.sock",
            "capacity": {"bytes": CAPACITY},
            "policy": {"seed": 1} | ({"writeCost": write_cost} if write_cost else {}),
            "nginx": {"socket": f"{home}/http.sock", "cachePath": f"{home}/cache", "sites": [
                {"listen": f"127.0.0.1:{port}", "origin": origin, "kind": kind} for kind, port in self.ports.items()
            ]},
            "logLevel": "warning",
        }))
        daemon = stack.enter_context(subprocess.Popen([binary, "run", "--config", home / "nfpl.json"]))
        stack.callback(daemon.terminate)
        wait_for(home / "http.sock", daemon)
        return subprocess.check_output([binary, "nginx-config", "--config", home / "nfpl.json"], text=True)

    def _stock(self, home):
        """Every setting that nginx has for a crowd and for an outage."""
        origin = f"location / {{ proxy_pass http://127.0.0.1:{self.origin.server_port}; }}"
        return f"""
            proxy_cache_path {home}/cache keys_zone=cache:8m inactive=1y max_size={CAPACITY} use_temp_path=off;
            proxy_cache cache; proxy_cache_key $request_uri$slice_range; proxy_cache_revalidate on;
            proxy_cache_lock on; proxy_cache_lock_age 1h; proxy_cache_lock_timeout 1h;
            proxy_cache_use_stale updating error timeout http_500 http_502 http_503 http_504;
            proxy_cache_background_update on; proxy_connect_timeout 5s; proxy_read_timeout 9s;
            server {{ listen 127.0.0.1:{self.ports["web"]}; listen 127.0.0.1:{self.ports["apt"]}; {origin} }}
            server {{
                listen 127.0.0.1:{self.ports["large-files"]}; slice 1m; proxy_set_header Range $slice_range; {origin}
            }}"""

    def get(self, kind, path):
        """Returns the seconds that it took, or raises an error if the body is not whole."""
        start = time.monotonic()
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.ports[kind], timeout=300)) as client:
            client.request("GET", path)
            response = client.getresponse()
            if response.status != 200 or len(response.read()) != int(path.split("/")[1]):
                raise RuntimeError(f"{path}: status {response.status}, or a wrong length")
        return time.monotonic() - start

    def warm(self):
        """Four capacities of Zipf traffic, over a catalogue of three."""
        pages = range(3 * CAPACITY // 200_000)
        for rank in random.Random(1).choices(pages, [(rank + 1) ** -0.8 for rank in pages], k=4 * len(pages) // 3):
            self.get("web", f"/{100_000 + rank * 7919 % 200_000}/warm/{rank}")

    @contextlib.contextmanager
    def link(self, rate=None, delay=0):
        self.origin.rate, self.origin.delay, self.origin.sent = rate, delay, 0
        yield
        self.origin.rate, self.origin.delay = None, 0


def lesson(cache, kind):
    size = 3 * MEBIBYTE
    with cache.link(rate=250_000), ThreadPoolExecutor(30) as pupils:
        waits = list(pupils.map(lambda _: cache.get(kind, f"/{size}/lesson/{kind}"), range(30)))
    return f"{cache.origin.sent / size:.1f} copies, {max(waits):.0f} s"


def fleet(cache):
    packages = [f"/{20_000 + number * 7919 % 100_000}/pool/{number}.deb" for number in range(200)]
    with cache.link():
        for package in 10 * packages:
            cache.get("apt", package)
    return f"{cache.origin.sent / sum(int(package.split('/')[1]) for package in packages):.1f} copies"


def expired(cache, kind, paths, delay):
    """The time to get stored files in turn, after they have expired."""
    for path in 4 * paths:
        cache.get(kind, path)
    time.sleep(2.1)
    with cache.link(delay=delay):
        return f"{sum(cache.get(kind, path) for path in paths):.2f} s"


CASES = {
    "30 clients, one new file of 3 MiB, 2 Mbit/s": lambda cache: lesson(cache, "web"),
    "the same in slices": lambda cache: lesson(cache, "large-files"),
    "10 machines in turn, 200 packages": fleet,
    "an expired file of 6 MiB, 600 ms": lambda cache: expired(cache, "web", [f"/{6 * MEBIBYTE}/brief/a"], 0.6),
    "that file in slices": lambda cache: expired(cache, "large-files", [f"/{6 * MEBIBYTE}/brief/b"], 0.6),
    "50 expired pages, silent origin":
        lambda cache: expired(cache, "web", [f"/5000/brief/{page}" for page in range(50)], 60),
}


def measure(stack, home, binary, write_cost):
    cache = Cache(stack, home, binary, write_cost)
    cache.warm()
    return [case(cache) for case in CASES.values()]


def main(binary):
    caches = {"nfpl": (binary, None), "nfpl, auto": (binary, "auto"), "stock nginx": (None, None)}
    with tempfile.TemporaryDirectory(prefix="nfpl-uplink-") as home, contextlib.ExitStack() as stack:
        with ThreadPoolExecutor(len(caches)) as pool:
            runs = [
                pool.submit(measure, stack, Path(home, str(number)), *setup)
                for number, setup in enumerate(caches.values())
            ]
        for label, *cells in zip(["", *CASES], *([name, *run.result()] for name, run in zip(caches, runs))):
            print(f"{label:45}", *(f"{cell:>18}" for cell in cells))


main(sys.argv[1])
