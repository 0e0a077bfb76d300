"""Small things that every part of the board test uses."""

import socket
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

# Long enough for a boot under emulation on a loaded machine. Only a failing test waits it out.
DEADLINE_SECONDS = 900


class Failure(Exception):
    """The board did not do what it must."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise Failure(message)


def require_equal(actual: T, expected: T, what: str) -> None:
    require(actual == expected, f"{what}: expected {expected!r}, found {actual!r}")


def wait_for(what: str, probe: Callable[[], T | None], seconds: float = DEADLINE_SECONDS, pause: float = 0.5) -> T:
    """Returns the probe's first true result."""
    end = time.monotonic() + seconds
    while not (result := probe()):
        require(time.monotonic() < end, f"gave up waiting for {what}")
        time.sleep(pause)
    return result


def run(*command: str | Path, given: bytes = b"") -> bytes:
    done = subprocess.run(command, input=given, capture_output=True, timeout=DEADLINE_SECONDS)
    output = (done.stdout + done.stderr)[-3000:].decode(errors="replace")
    require(done.returncode == 0, f"{command[0]} ... {command[-1]} ended with code {done.returncode}:\n{output}")
    return done.stdout


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def note(text: str) -> None:
    print(f"   {text}", flush=True)
