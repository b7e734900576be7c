import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { serve } from '../serve.js';
import { openClient } from './clients.js';
import { Load } from './load.js';
import { countHandles, listProcessesIn, measureMemory } from './measure.js';
import { Services, writeSources } from './services.js';

const PROBE = new URL('probe.js', import.meta.url).href;
// Longer than idle connections are kept, and shorter than the time limit of any call.
const SETTLE_MS = 20_000;

/**
 * Makes the calls in rounds, with memory measured after each. `leftovers` is what the idle server
 * holds at the end without a reason, while its clients and upstreams are still there.
 */
export async function soak({
  calls,
  clients: clientCount,
  roundCalls,
  deathEvery,
  mostSeconds = Infinity,
  onSample,
}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'utcp-wuce-soak-')));
  const services = new Services();
  let server;
  try {
    await services.start();
    const options = { stateFolder: join(folder, 'state'), preload: PROBE, cwd: folder };
    server = await serve(writeSources(folder, services.ports), options);
    const clients = await Promise.all(
      Array.from({ length: clientCount }, (_, index) =>
        openClient(server.url, index % 2 ? 'modern' : 'legacy'),
      ),
    );
    const load = new Load(services, deathEvery);
    const samples = [];
    const end = Date.now() + mostSeconds * 1000;
    while (load.made < calls && Date.now() < end) {
      await load.runUntil(Math.min(calls, load.made + roundCalls), clients);
      samples.push({ calls: load.made, ...(await measureMemory(server.child)) });
      onSample?.(samples.at(-1), load);
    }
    await clients[0].call('mcp__mortal__echo', { token: 'back' });
    const idle = await settle(() => findLeftovers(server.child, folder, clients));
    await Promise.all(clients.map((client) => client.close()));
    await server.stop();
    const leftovers = [...idle, ...(await settle(() => listProcessesIn(folder)))];
    const { made, interrupted, byKind, wrong, mcpOutages } = load;
    const deaths = services.outages.count + mcpOutages.count;
    const log = server
      .stderr()
      .split('\n')
      .filter((line) => /warning|error/i.test(line));
    return { made, interrupted, deaths, byKind, wrong, samples, leftovers, log };
  } finally {
    await Promise.all([server?.stop(), services.stop()]);
    rmSync(folder, { recursive: true, force: true });
  }
}

async function findLeftovers(child, folder, clients) {
  const { responses, sockets, files } = await countHandles(child);
  const processes = listProcessesIn(folder);
  const listening = clients.filter(({ era }) => era === 'legacy').length;
  // Its own stderr, probe and port, three pipes to each of two MCP servers, and eight kept WebSockets.
  const mostSockets = 3 + 6 + 8;
  return [
    ...(responses > listening ? [`${responses} open responses, but only ${listening} clients listen`] : []),
    ...(sockets > mostSockets ? [`${sockets} sockets, of which ${mostSockets} are explained`] : []),
    ...(files > 0 ? [`${files} open files`] : []),
    ...(processes.length > 3
      ? [`More than the server and its two MCP servers: ${processes.join('; ')}`]
      : []),
  ];
}

async function settle(find) {
  const end = Date.now() + SETTLE_MS;
  while ((await find()).length > 0 && Date.now() < end) await sleep(100);
  return find();
}
