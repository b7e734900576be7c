import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { LOCAL_CALLER } from '../../src/catalog/caller.ts';
import { Service } from '../../src/service/service.ts';
import { listTools } from '../../src/service/tools/index.ts';
import { CORPUS, needCorpus } from '../support/files.js';
import { portabilityFaults } from '../support/portable.js';

test(
  'every operation of the corpus is a tool that every client accepts',
  { timeout: 180_000 },
  async (context) => {
    needCorpus(context);
    const service = await Service.open({ sources: [join(CORPUS, 'openapi')], offline: true });
    onTestFinished(() => service.close());
    await service.catalog.settled();

    const listed = (await listTools(service, LOCAL_CALLER)).filter(({ name }) => name.includes('__'));
    expect(new Set(listed.map(({ name }) => name)).size).toBe(2633);
    expect(listed.flatMap(portabilityFaults)).toEqual([]);

    const compacted = service.catalog
      .list(LOCAL_CALLER)
      .filter((entry) => entry.listedSchema !== entry.published.schema);
    expect(new Set(compacted.map(({ manual }) => manual))).toEqual(new Set(['kubernetes']));
    for (const { name, published, listedSchema } of compacted) {
      expect(portabilityFaults({ name, inputSchema: published.schema })).toEqual([]);
      expect(Object.keys(listedSchema.properties)).toEqual(Object.keys(published.schema.properties));
    }
  },
);
