import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expectEqual, inTurns, printTable, show, verdict } from './measure.js';

const LARGE_DOCUMENT_BYTES = 300_000;

/** Launches each contender again and again. It must list at least `leastTools`. */
export function timeLaunches(contenders, rounds, leastTools) {
  return inTurns(contenders, rounds, async (open, name) => {
    const session = await open();
    const figures = { ms: session.launchMs, megabytes: session.peakMegabytes(), tools: session.tools.length };
    await session.close();
    expectEqual(figures.tools >= leastTools, true, `the list of ${name} being whole`);
    return figures;
  });
}

export async function benchDocuments(stage, folder) {
  const files = readdirSync(folder).filter(
    (file) => statSync(join(folder, file)).size > LARGE_DOCUMENT_BYTES,
  );
  const builtIn = (await timeLaunches({ ours: () => stage.ours(stage.httpManual(0)) }, 1, 0)).ours.tools;
  const rows = [];
  for (const file of files) {
    const path = join(folder, file);
    const { ours, peer } = await timeLaunches(
      { ours: () => stage.ours(path), peer: () => stage.openApiPeer(path) },
      15,
      50,
    );
    const describe = ({ ms, megabytes }) => `${show(ms)} ms, ${show(megabytes)} MB`;
    rows.push([
      file,
      `${ours.tools - builtIn} / ${peer.tools}`,
      describe(ours),
      describe(peer),
      verdict(ours.ms / peer.ms, 'peer', { atMost: 1 }),
    ]);
  }
  printTable(['Launch to tool list', 'Tools, ours / peer', 'utcp-wuce', 'OpenAPI peer', 'Target'], rows);
}

export async function benchCatalogueSize(stage) {
  const [fewer, more] = [stage.httpManual(1000), stage.httpManual(10_000)];
  const { small, large } = await timeLaunches(
    { small: () => stage.ours(fewer), large: () => stage.ours(more) },
    7,
    1000,
  );
  const row = (label, key) => [
    label,
    small[key],
    large[key],
    verdict(large[key] / small[key], '', { atMost: 10 }),
  ];
  printTable(
    ['Catalogue', '1,000 tools', '10,000 tools', 'Ratio'],
    [row('Launch to tool list, ms', 'ms'), row('Peak memory, MB', 'megabytes')],
  );
}
