"""A client of the daemon's RESP socket."""

import socket
from pathlib import Path
from typing import Any

from support import DEADLINE_SECONDS, Failure


def encode(words: tuple[str, ...]) -> bytes:
    return b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%s\r\n" % (len(word), word) for word in map(str.encode, words))


class Daemon:
    def __init__(self, path: Path) -> None:
        self._path = path

    def call(self, *words: str) -> Any:
        return self.call_all([words])[0]

    def call_all(self, commands: list[tuple[str, ...]]) -> list[Any]:
        """Each call connects anew, and so outlives a restart."""
        with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rb") as replies:

            def read() -> Any:
                line = replies.readline().decode()
                if not line:
                    raise ConnectionError("the daemon closed the connection")
                kind, text = line[0], line[1:-2]
                if kind == "-":
                    raise Failure(f"the daemon answered {text}")
                if kind == "*":
                    return [read() for _ in range(int(text))]
                return replies.read(int(text) + 2)[:-2].decode() if kind == "$" else text

            connection.settimeout(DEADLINE_SECONDS)
            connection.connect(str(self._path))
            connection.sendall(b"".join(map(encode, commands)))
            return [read() for _ in commands]

    def info(self) -> dict[str, str]:
        return dict(line.split(":", 1) for line in self.call("INFO").splitlines() if ":" in line)

    def figure(self, name: str) -> int:
        return int(self.info()[name])

    def residents(self) -> set[str]:
        keys: set[str] = set()
        cursor = "0"
        while True:
            cursor, page = self.call("SCAN", cursor, "COUNT", "1000")
            keys.update(page)
            if cursor == "0":
                return keys
