"""Prints the methods that the daemon runs: those of a plain one, then what steering and saving add.

build/order runs it, with a stripped binary and the file of its symbols.
"""

import bisect
import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

sys.dont_write_bytecode = True
from servers import wait_for
from sites import call, free_ports, start_sites

ITEMS = 1000

# Where valgrind puts a position-independent program.
LOAD_ADDRESS = 0x108000


def tracer(home):
    return [
        "valgrind", "--quiet", "--tool=callgrind", "--dump-instr=yes", "--dump-line=no", "--compress-pos=no",
        "--compress-strings=no", f"--callgrind-out-file={home}/trace",
    ]


def run_plain(stack, home, binary):
    (home / "nfpl.json").write_text(json.dumps({"socket": f"{home}/nfpl.sock", "capacity": {"items": 10 * ITEMS}}))
    daemon = stack.enter_context(subprocess.Popen([*tracer(home), binary, "run", "--config", home / "nfpl.json"]))
    stack.callback(daemon.terminate)
    wait_for(home / "nfpl.sock", daemon)
    for pipeline, requests in (64, 200 * ITEMS), (1, ITEMS):
        subprocess.check_output([
            "redis-benchmark", "-s", home / "nfpl.sock", "-q", "-n", f"{requests}", "-r", f"{100 * ITEMS}",
            "-P", f"{pipeline}", "ACCESS", "/library/videos/__rand_int__.mp4",
        ], stderr=subprocess.DEVNULL)
    call(home, "DBSIZE")
    call(home, "INFO")


def run_steering(stack, home, binary):
    _, steered, _ = ports = free_ports(3)
    start_sites(stack, home, binary, ports, ITEMS, tracer(home))
    client = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for path in [f"hit{number // 3}" for number in range(4 * ITEMS)] + [".nfpl/", ".nfpl/metrics"]:
        client.open(f"http://127.0.0.1:{steered}/{path}").read()

    # Long enough for the history's timer.
    time.sleep(11)
    call(home, "SAVE")


def addresses(trace):
    """The instructions that ran. Those in the section of managed code belong to no object, and are absolute."""
    offset = None
    for line in trace.read_text().splitlines():
        if line.startswith("ob="):
            offset = 0 if line.endswith("/nfpl") else LOAD_ADDRESS if line == "ob=???" else None
        elif line.startswith("0x") and offset is not None:
            yield int(line.split()[0], 16) - offset


def managed_methods(symbols):
    rows = [line.split() for line in subprocess.check_output(["objdump", "--syms", symbols], text=True).splitlines()]
    return sorted(
        (int(row[0], 16), int(row[row.index("__managedcode") + 1], 16), row[-1])
        for row in rows if "__managedcode" in row[:-1] and not row[-1].startswith("__"))


def main(binary, symbols):
    methods = managed_methods(symbols)
    starts = [start for start, _, _ in methods]
    listed = set()

    # valgrind cannot map the address space that the collector reserves by default.
    os.environ["DOTNET_GCHeapHardLimit"] = "0x10000000"
    for run in run_plain, run_steering:
        with tempfile.TemporaryDirectory(prefix="nfpl-order-") as folder:
            # A copy, away from the debugging symbols, which are too new for valgrind.
            copy = shutil.copy(binary, folder)
            with contextlib.ExitStack() as stack:
                run(stack, Path(folder), copy)
            found = {
                name for address in set(addresses(Path(folder, "trace")))
                for start, length, name in [methods[bisect.bisect(starts, address) - 1]]
                if start <= address < start + length
            }
        if not found - listed:
            raise RuntimeError(f"{run.__name__} traced no method")
        print(*sorted(found - listed), sep="\n")
        listed |= found


main(*sys.argv[1:])
