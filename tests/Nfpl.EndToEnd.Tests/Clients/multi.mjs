// Usage: node multi.mjs SOCKET. Obeys transactions of requests, and prints the keys that it then holds.
import Redis from 'ioredis';

const nfpl = new Redis(process.argv[2]);
const held = new Set();
for (let round = 0; round < 40; round++) {
  const keys = Array.from({ length: 100 }, (_, i) => `/${(round * 31 + i * i) % 300}`);
  const batch = nfpl.multi();
  keys.forEach((key, i) => batch.call('ACCESS', key, 1 + ((i * 37) % 90)));
  (await batch.exec()).forEach(([error, [verdict, ...victims]], i) => {
    if (error || !victims.every(victim => held.delete(victim))) throw error ?? new Error(`did not hold ${victims}`);
    if (verdict === 'admit') held.add(keys[i]);
  });
}

console.log([...held].join(' '));
await nfpl.quit();
