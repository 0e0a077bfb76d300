"""The origin and the caches of a replay. Each has its own directory, and listens on a Unix socket there."""

import json
import os
import socket
import subprocess
import tempfile
import time
from pathlib import Path

RECIPES = Path(__file__).resolve().parents[2] / "hw" / "nginx"
TRIM_MILLISECONDS = 5


def wait_for(path, process):
    while not path.exists():
        if process.poll() is not None:
            raise RuntimeError(f"{process.args[0]} did not start")
        time.sleep(0.01)


def start_nginx(stack, home, http):
    """Starts an nginx with one worker and these directives, until the stack is closed."""
    temporary = "".join(f"{kind}_temp_path tmp;" for kind in "client_body proxy fastcgi uwsgi scgi".split())
    (home / "nginx.conf").write_text(f"""
        {"user root;" if os.geteuid() == 0 else ""}
        daemon off; pid nginx.pid; error_log stderr emerg; events {{}}
        http {{ {temporary} access_log off; sendfile on; keepalive_requests 1000000000; keepalive_timeout 1d;
            {http} }}""")
    process = stack.enter_context(subprocess.Popen(["nginx", "-p", home, "-c", "nginx.conf"]))
    stack.callback(process.terminate)
    wait_for(home / "nginx.pid", process)
    return process


class Nginx:
    """An nginx, and one connection to it."""

    def __init__(self, stack, home, http):
        self.home = home
        self.process = start_nginx(stack, home, http)
        self.socket = stack.enter_context(socket.socket(socket.AF_UNIX))
        self.socket.connect(str(home / "site.sock"))
        self.buffer = bytearray(1 << 18)

    def get(self, path):
        """Returns the response's header in lower case, having read its body."""
        self.socket.sendall(f"GET {path} HTTP/1.1\r\nHost: replay\r\n\r\n".encode())
        received = b""
        while b"\r\n\r\n" not in received:
            received += self.buffer[:self._receive(4096)]
        head, _, body = received.partition(b"\r\n\r\n")
        head = head.decode().lower() + "\r\n"
        if not head.startswith("http/1.1 200"):
            raise RuntimeError(f"{path}: {head.splitlines()[0]}")
        left = int(head.partition("content-length:")[2].split()[0]) - len(body)
        while left > 0:
            left -= self._receive(len(self.buffer))
        return head

    def _receive(self, most):
        length = self.socket.recv_into(self.buffer, most)
        if length == 0:
            raise RuntimeError("nginx closed the connection")
        return length


class Origin(Nginx):
    """Answers /SIZE/ANYTHING with that many bytes, and logs what it sends."""

    def __init__(self, stack, home, sizes):
        home.mkdir()
        for size in sizes:
            with open(home / str(size), "wb") as file:
                file.truncate(size)
        self.upstream = f"upstream origin.example {{ server unix:{home}/site.sock; }}"
        super().__init__(stack, home, f"""
            log_format sent $body_bytes_sent;
            server {{ listen unix:{home}/site.sock; root {home}; access_log sent.log sent;
                location ~ ^/(\\d+)/ {{ try_files /$1 =404; }} }}""")

    def sent_bytes(self):
        return sum(map(int, (self.home / "sent.log").read_text().split()))


class Cache(Nginx):
    """A caching nginx with an origin of its own. Its directory is flat, so that it can be measured often."""

    def __init__(self, stack, home, sizes, http):
        self.origin = Origin(stack, home / "origin", sizes)
        super().__init__(stack, home, self.origin.upstream + http)

    def written_bytes(self):
        """The pages that nginx has dirtied, as the kernel counts them."""
        children = Path(f"/proc/{self.process.pid}/task/{self.process.pid}/children").read_text().split()
        lines = [line for child in children for line in Path(f"/proc/{child}/io").read_text().splitlines()]
        return sum(int(line.split()[1]) for line in lines if line.startswith("write_bytes"))

    def disk_bytes(self):
        total = 0
        for entry in os.scandir(self.home / "cache"):
            try:
                total += 512 * entry.stat().st_blocks
            except FileNotFoundError:
                pass
        return total

    def keep_time(self):
        """Called between requests."""


class Steered(Cache):
    """hw/nginx/site.conf and nfpl, on defaults but for the capacity and the policy given."""

    def __init__(self, stack, home, sizes, binary, capacity, policy):
        (home / "cache").mkdir(parents=True)
        # In memory, as nfpl-steer-nginx has it.
        memory = stack.enter_context(tempfile.TemporaryDirectory(dir="/dev/shm"))
        (home / "cache.traffic").symlink_to(f"{memory}/traffic.log")
        (home / "nfpl.json").write_text(json.dumps({
            "socket": f"{home}/nfpl.sock",
            "capacity": {"bytes": capacity},
            "policy": policy,
            "nginx": {"socket": f"{home}/http.sock", "cachePath": f"{home}/cache", "levels": ""},
            "logLevel": "warning",
        }))
        daemon = stack.enter_context(subprocess.Popen([binary, "run", "--config", home / "nfpl.json"]))
        stack.callback(daemon.terminate)
        wait_for(home / "http.sock", daemon)

        changes = {
            "/usr/share/nfpl/nginx": str(home),
            "/run/nfpl": str(home),
            "/var/cache/nginx/nfpl levels=1:2": f"{home}/cache",
            "/var/cache/nginx/nfpl.traffic": f"{home}/cache.traffic",
            "listen 8080": f"listen unix:{home}/site.sock",
            "127.0.0.1:8081": f"unix:{home}/uplink.sock",
            "/etc/nginx/snippets": str(home),
            " 10m;": " 1y;",
        }
        for recipe in RECIPES.iterdir():
            text = recipe.read_text()
            for old, new in changes.items():
                text = text.replace(old, new)
            (home / recipe.name).write_text(text)
        super().__init__(stack, home, sizes, "include site.conf;")


class Stock(Cache):
    """nginx by itself, under max_size.

    nginx trims every 10 s, in which a replay brings hours of traffic. But one manager serves all zones and wakes for
    the most pressing, so a second zone that always has an entry to expire makes it trim every few milliseconds.
    """

    def __init__(self, stack, home, sizes, max_size, min_uses):
        home.mkdir()
        super().__init__(stack, home, sizes, f"""
            proxy_cache_path cache keys_zone=cache:32m inactive=1y max_size={max_size} use_temp_path=off;
            proxy_cache_path ticks keys_zone=ticks:32m inactive=1s manager_files=1 manager_sleep={TRIM_MILLISECONDS}ms;
            upstream tick {{ server unix:{home}/tick.sock; }}
            server {{ listen unix:{home}/tick.sock; return 200; }}
            server {{
                listen unix:{home}/site.sock;
                location /tick/ {{ proxy_pass http://tick; proxy_cache ticks; proxy_cache_min_uses 2; }}
                location / {{
                    proxy_pass http://origin.example; proxy_http_version 1.1; proxy_max_temp_file_size 0;
                    proxy_cache cache; proxy_cache_key $request_uri; proxy_cache_lock on;
                    proxy_cache_valid 200 1y; proxy_cache_min_uses {min_uses};
                    add_header X-Cache-Status $upstream_cache_status always;
                }}
            }}""")
        self.started = time.monotonic()
        self.ticks = 0

    def keep_time(self):
        # The manager first wakes after 10 s, so it stays that far behind, and never runs out.
        while self.ticks < (time.monotonic() - self.started) * 1000 / TRIM_MILLISECONDS:
            self.ticks += 1
            self.get(f"/tick/{self.ticks}")
