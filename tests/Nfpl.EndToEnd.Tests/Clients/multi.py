"""Usage: python3 multi.py SOCKET. Obeys default pipelines of requests, and prints the keys that it then holds."""
import sys

import redis

nfpl = redis.Redis(unix_socket_path=sys.argv[1], decode_responses=True)
held = set()
for turn in range(40):
    keys = [f"/{(turn * 31 + i * i) % 300}" for i in range(100)]
    batch = nfpl.pipeline()
    for i, key in enumerate(keys):
        batch.execute_command("ACCESS", key, 1 + i * 37 % 90)
    for key, (verdict, *victims) in zip(keys, batch.execute(), strict=True):
        for victim in victims:
            held.remove(victim)
        if verdict == "admit":
            held.add(key)

print(*held)
