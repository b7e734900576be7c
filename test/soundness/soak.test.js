import { expect, test } from 'vitest';
import { KINDS } from '../../scripts/soak/calls.js';
import { soak } from '../../scripts/soak/soak.js';

test.skipIf(process.platform !== 'linux')(
  'mixed calls get their own replies and leave nothing behind, while upstreams reset, stall and die',
  async () => {
    const result = await soak({ calls: 600, clients: 20, roundCalls: 600, deathEvery: 600 });
    expect(result).toMatchObject({ made: 600, deaths: 2, wrong: [], leftovers: [], log: [] });
    expect(Object.keys(result.byKind)).toEqual(expect.arrayContaining(Object.keys(KINDS)));
  },
  240_000,
);
