"""A daemon with a site from its own nginx-config, beside a stock site, in front of a local origin."""

import contextlib
import json
import socket
import subprocess
import tempfile

from servers import start_nginx, wait_for


def free_ports(count):
    with contextlib.ExitStack() as probes:
        return [probes.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def start_sites(stack, home, binary, ports, items, wrapper=()):
    """One nginx with nfpl's site and a stock one, and another as their origin. Returns the daemon."""
    origin, steered, stock = ports
    (home / "cache").mkdir()
    (home / "origin").mkdir()
    (home / "origin" / "body").write_bytes(bytes(4096))
    start_nginx(stack, home / "origin", f"""
        server {{ listen 127.0.0.1:{origin}; root {home}/origin; expires 1d;
            location /hit {{ try_files /body =404; }} location / {{ return 200 small; }} }}""")

    memory = stack.enter_context(tempfile.TemporaryDirectory(dir="/dev/shm"))
    (home / "cache.traffic").symlink_to(f"{memory}/traffic.log")
    (home / "nfpl.json").write_text(json.dumps({
        "socket": f"{home}/nfpl.sock",
        "capacity": {"items": items, "bytes": "20GiB"},
        "state": {"directory": f"{home}/state"},
        "nginx": {"socket": f"{home}/http.sock", "cachePath": f"{home}/cache", "sites": [
            {"listen": f"127.0.0.1:{steered}", "origin": f"http://127.0.0.1:{origin}"},
        ]},
        "logLevel": "error",
    }))
    daemon = stack.enter_context(subprocess.Popen([*wrapper, binary, "run", "--config", home / "nfpl.json"]))
    stack.callback(daemon.terminate)
    wait_for(home / "http.sock", daemon)
    sites = subprocess.check_output([binary, "nginx-config", "--config", home / "nfpl.json"], text=True)
    start_nginx(stack, home, sites + f"""
        proxy_cache_path {home}/stock keys_zone=stock:1m use_temp_path=off;
        server {{ listen 127.0.0.1:{stock};
            location / {{ proxy_pass http://127.0.0.1:{origin}; proxy_cache stock; }} }}""")
    return daemon


def call(home, *command):
    return subprocess.check_output(["redis-cli", "-e", "-s", home / "nfpl.sock", *command], text=True).strip()
