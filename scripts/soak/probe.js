// Loaded into the server under test, to collect its garbage and report what it holds when the soak asks.
import { subscribe } from 'node:diagnostics_channel';
import { setTimeout as sleep } from 'node:timers/promises';

const open = { connections: 0, responses: 0 };
subscribe('net.server.socket', ({ socket }) => track('connections', socket));
subscribe('http.server.request.start', ({ response }) => track('responses', response));

function track(kind, thing) {
  open[kind]++;
  thing.once('close', () => open[kind]--);
}

process.on('message', async (wanted) => {
  if (wanted === 'open') return void process.send(open);
  // Finalizers run between collections, and what they release goes in the next.
  for (let round = 0; round < 3; round++) {
    globalThis.gc();
    await sleep(20);
  }
  process.send(process.memoryUsage());
});
process.channel.unref();
