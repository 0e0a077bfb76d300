// Usage: node client.mjs SOCKET RESP_VERSION
import { createClient } from 'redis';

const options = { socket: { path: process.argv[2], connectTimeout: 120_000 }, RESP: Number(process.argv[3]) };
const nfpl = await createClient(options).connect();
const listener = await createClient(options).connect();

let hear;
const evicted = new Promise(resolve => (hear = resolve));
await listener.subscribe('evict', hear);

for (const command of [['ACCESS', 'a'], ['ACCESS', 'a'], ['PIN', 'b']]) {
  console.log((await nfpl.sendCommand(command)).join(' '));
}
console.log('evicted', await evicted);
for await (const keys of nfpl.scanIterator()) {
  console.log('residents', keys.join(' '));
}

await Promise.all([nfpl.close(), listener.close()]);
