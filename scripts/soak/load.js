import assert from 'node:assert/strict';
import { Interrupted, KINDS } from './calls.js';
import { Outages } from './services.js';

const DECK = Object.entries(KINDS).flatMap(([kind, [weight]]) => Array.from({ length: weight }, () => kind));

/** Deals numbered calls to the clients, and keeps the tally. A call's number decides what it is. */
export class Load {
  made = 0;
  interrupted = 0;
  byKind = {};
  wrong = [];
  mcpOutages = new Outages();
  #services;
  #deathEvery;

  constructor(services, deathEvery) {
    this.#services = services;
    this.#deathEvery = deathEvery;
  }

  /** Resolves when this many calls in all have been answered. */
  async runUntil(total, clients) {
    await Promise.all(
      clients.map(async (client) => {
        while (this.made < total) await this.#make(this.made++, client);
      }),
    );
  }

  async #make(number, client) {
    const random = seeded(number);
    const pick = (items) => items[Math.floor(random() * items.length)];
    const job = { client, token: `<${number}>`, pick, watch: (tool) => this.#watch(tool) };
    const place = number % this.#deathEvery;
    const kind = place === Math.floor(this.#deathEvery / 4) ? 'mcp death' : pick(DECK);
    if (place === Math.floor(this.#deathEvery / 2)) await this.#services.restart();
    this.byKind[kind] = (this.byKind[kind] ?? 0) + 1;
    try {
      await (kind === 'mcp death' ? this.mcpOutages.during(() => killMcpServer(job)) : KINDS[kind][1](job));
    } catch (error) {
      if (error instanceof Interrupted) this.interrupted++;
      else this.wrong.push(`Call ${number} (${kind}, ${client.era}): ${error.message.slice(0, 600)}`);
    }
  }

  #watch(tool) {
    if (tool.startsWith('mcp__mortal')) return this.mcpOutages.watch();
    return /^mcp__|__cli/.test(tool) ? () => false : this.#services.outages.watch();
  }
}

async function killMcpServer({ client, token }) {
  const { texts } = await client.call('mcp__mortal__echo', { token, fault: 'die' });
  assert.match(texts[0], /^mcp__mortal__echo failed: .* exited/);
}

function seeded(seed) {
  let state = seed;
  return () => {
    state = (state + 0x9e37_79b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85eb_ca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2_ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  };
}
