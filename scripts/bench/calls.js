import { timeLaunches } from './launch.js';
import { expectEqual, inTurns, median, millisecondsOf, printTable, verdict } from './measure.js';

const TOOLS = 20;
const AT_ONCE = 32;

let lastId = 0;

/** Calls a server's first tool, and checks that the reply is to this very call. */
async function callAndCheck(session, readId = (text) => JSON.parse(text).id) {
  const id = `n${++lastId}`;
  expectEqual(readId(await session.call(session.tools[0].name, { id })), id, 'the id in a reply');
}

async function timeOneByOne(session, count, readId) {
  const times = [];
  for (let call = 0; call < count; call++)
    times.push(await millisecondsOf(() => callAndCheck(session, readId)));
  return median(times);
}

async function countPerSecond(session, count) {
  let left = count;
  const keepCalling = async () => {
    while (left-- > 0) await callAndCheck(session);
  };
  return (
    (count * 1000) / (await millisecondsOf(() => Promise.all(Array.from({ length: AT_ONCE }, keepCalling))))
  );
}

async function withSessions(contenders, rounds, measure) {
  const sessions = {};
  for (const [name, open] of Object.entries(contenders)) sessions[name] = await open();
  return inTurns(sessions, rounds, measure).finally(() =>
    Promise.all(Object.values(sessions).map((session) => session.close())),
  );
}

export async function benchCalls(stage) {
  const [manual, document, cliManual] = [
    stage.httpManual(TOOLS),
    stage.openApiDocument(TOOLS),
    stage.cliManual(),
  ];
  const contenders = {
    ours: () => stage.ours(manual),
    official: () => stage.official(manual),
    peer: () => stage.openApiPeer(document),
    floor: () => stage.floor(manual),
  };
  const launches = await timeLaunches(contenders, 21, TOOLS);
  const http = await withSessions(contenders, 9, async (session) => ({
    ms: await timeOneByOne(session, 500),
    perSecond: await countPerSecond(session, 2000),
  }));
  const cli = await withSessions(
    { ours: () => stage.ours(cliManual), floor: () => stage.floor(cliManual) },
    9,
    async (session) => ({
      ms: await timeOneByOne(session, 50, (text) => text.trim()),
    }),
  );

  const row = (label, results, key, targets) => [
    label,
    ...Object.keys(contenders).map((name) => results[name]?.[key]),
    Object.entries(targets)
      .map(([other, target]) => verdict(results.ours[key] / results[other][key], other, target))
      .join('; '),
  ];
  printTable(
    [`${TOOLS} tools over stdio`, 'utcp-wuce', 'Official stack', 'OpenAPI peer', 'Floor', 'Target'],
    [
      row('Launch to tool list, ms', launches, 'ms', { official: { atMost: 0.45 }, floor: { atMost: 3.1 } }),
      row('Peak memory by then, MB', launches, 'megabytes', {
        official: { atMost: 0.7 },
        floor: { atMost: 1.6 },
      }),
      row('HTTP tool call, ms', http, 'ms', { official: { atMost: 0.5 }, floor: { atMost: 2.2 } }),
      row(`Calls a second, ${AT_ONCE} at once`, http, 'perSecond', {
        official: { atLeast: 1.8 },
        floor: { atLeast: 0.6 },
      }),
      row('CLI tool call, ms', cli, 'ms', { floor: { atMost: 1.3 } }),
    ],
  );
}
