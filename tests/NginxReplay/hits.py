"""Hits through a site beside stock nginx's, and the cost of a save at 100,000 files. build/bench runs it."""

import contextlib
import re
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

sys.dont_write_bytecode = True
from sites import call, free_ports, start_sites

FILES = 100_000
URL_BYTES = 80
ROUNDS = 3
FILL_SECONDS = 600


def hits_a_second(port):
    url = f"http://127.0.0.1:{port}/hit"
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url).read()
    report = subprocess.check_output(["wrk", "-t1", "-c32", "-d2s", url], text=True)
    if "Non-2xx" in report:
        raise RuntimeError(report)
    return float(re.search(r"Requests/sec:\s*([\d.]+)", report)[1])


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
    ], stderr=subprocess.DEVNULL)


def main(binary):
    origin, steered, stock = ports = free_ports(3)
    with tempfile.TemporaryDirectory(prefix="nfpl-hits-") as folder, contextlib.ExitStack() as stack:
        home = Path(folder)
        daemon = start_sites(stack, home, binary, ports, FILES)
        rounds = [(hits_a_second(steered), hits_a_second(stock)) for _ in range(ROUNDS)]
        ours, theirs = map(statistics.median, zip(*rounds))
        print(f"hits of 4 KiB a second: {ours:.0f} steered, {theirs:.0f} stock, {ours / theirs:.0%}", flush=True)

        fill(home, origin, steered)
        call(home, "SAVE")
        peak = int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{daemon.pid}/status").read_text())[1]) * 1024
        pause = int(re.search(r"save_pause_microseconds:(\d+)", call(home, "INFO"))[1]) / 1000
        print(f"a save of {FILES} files with {URL_BYTES}-byte URLs: {peak / 1e6:.1f} MB at the peak, {pause:.1f} ms")


main(sys.argv[1])
