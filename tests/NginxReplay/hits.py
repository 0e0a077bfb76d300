"""The rate of hits through a site beside stock nginx's, and the daemon's memory at 100,000 files. build/bench runs it."""

import contextlib
import json
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

sys.dont_write_bytecode = True
from servers import start_nginx, wait_for

FILES = 100_000
URL_BYTES = 80
ROUNDS = 3
FILL_SECONDS = 600


def free_ports(count):
    with contextlib.ExitStack() as probes:
        return [probes.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def start_sites(stack, home, binary, origin, steered, stock):
    """One nginx with nfpl's site and a stock one, and another as their origin. Returns the daemon."""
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
        "capacity": {"items": FILES, "bytes": "20GiB"},
        "state": {"directory": f"{home}/state"},
        "nginx": {"socket": f"{home}/http.sock", "cachePath": f"{home}/cache", "sites": [
            {"listen": f"127.0.0.1:{steered}", "origin": f"http://127.0.0.1:{origin}"},
        ]},
        "logLevel": "error",
    }))
    daemon = stack.enter_context(subprocess.Popen([binary, "run", "--config", home / "nfpl.json"]))
    stack.callback(daemon.terminate)
    wait_for(home / "http.sock", daemon)
    sites = subprocess.check_output([binary, "nginx-config", "--config", home / "nfpl.json"], text=True)
    start_nginx(stack, home, sites + f"""
        proxy_cache_path {home}/stock keys_zone=stock:1m use_temp_path=off;
        server {{ listen 127.0.0.1:{stock}; location / {{ proxy_pass http://127.0.0.1:{origin}; proxy_cache stock; }} }}""")
    return daemon


def hits_a_second(port):
    url = f"http://127.0.0.1:{port}/hit"
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url).read()
    report = subprocess.check_output(["wrk", "-t1", "-c32", "-d2s", url], text=True)
    if "Non-2xx" in report:
        raise RuntimeError(report)
    return float(re.search(r"Requests/sec:\s*([\d.]+)", report)[1])


def call(home, *command):
    return subprocess.check_output(["redis-cli", "-e", "-s", home / "nfpl.sock", *command], text=True).strip()


def fill(home, origin, port):
    """Stores the files through nginx, then asks for enough other keys to fill the daemon's table of counts."""
    digits = URL_BYTES - len(f"http://127.0.0.1:{origin}/")
    (home / "fill.lua").write_text(f"""
        local next = 0
        request = function() next = next + 1; return wrk.format(nil, string.format("/%0{digits}d", next)) end""")
    command = ["wrk", "-t1", "-c16", f"-d{FILL_SECONDS}s", "-s", home / "fill.lua", f"http://127.0.0.1:{port}"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as load:
        while load.poll() is None and int(call(home, "DBSIZE")) < FILES:
            time.sleep(0.5)
        load.terminate()
    if int(call(home, "DBSIZE")) < FILES:
        raise RuntimeError("the cache did not fill")

    # Larger than the capacity, so that they are counted and never admitted.
    subprocess.check_output([
        "redis-benchmark", "-s", home / "nfpl.sock", "-q", "-n", f"{4 * FILES}", "-r", "1000000000", "-P", "64",
        "-c", "1", "ACCESS", "__rand_int__", f"{1 << 40}",
    ])


def main(binary):
    origin, steered, stock = free_ports(3)
    with tempfile.TemporaryDirectory(prefix="nfpl-hits-") as folder, contextlib.ExitStack() as stack:
        home = Path(folder)
        daemon = start_sites(stack, home, binary, origin, steered, stock)
        rounds = [(hits_a_second(steered), hits_a_second(stock)) for _ in range(ROUNDS)]
        ours, theirs = map(statistics.median, zip(*rounds))
        print(f"hits of 4 KiB a second: {ours:.0f} steered, {theirs:.0f} stock, {ours / theirs:.0%}", flush=True)

        fill(home, origin, steered)
        call(home, "SAVE")
        peak = int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{daemon.pid}/status").read_text())[1]) * 1024
        print(f"peak memory at {FILES} files with {URL_BYTES}-byte URLs, saved: {peak / 1e6:.1f} MB")


main(sys.argv[1])
