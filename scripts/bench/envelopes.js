import { expectEqual, inTurns, millisecondsOf, printTable, verdict } from './measure.js';

/** Read-only steps, each of which waits for the one before and takes its argument from it. */
function chainOf(length, argument = (before) => `\${{ s${before}.next }}`) {
  return Array.from({ length }, (_, n) => ({
    stepName: `s${n}`,
    actionType: 'api__get0',
    actionMeta: { id: n === 0 ? 'a' : argument(n - 1) },
    yield: [`s${n}`],
  }));
}

async function runChain(session, envelope, expectedId) {
  const result = `\${{ s${envelope.length - 1}.id }}`;
  const report = JSON.parse(await session.call('run_envelope', { envelope, result }));
  expectEqual(report.result, expectedId, 'the result of an envelope');
}

async function callOneByOne(session, length) {
  let id = 'a';
  for (let call = 0; call < length; call++) id = JSON.parse(await session.call('api__get0', { id })).next;
  expectEqual(id, 'a'.padEnd(length + 1, 'x'), 'the end of a chain of calls');
}

export async function benchEnvelopes(stage) {
  const session = await stage.ours(stage.httpManual(1));
  const measure = async (work) => {
    const before = session.bytesReceived;
    return { ms: await millisecondsOf(work), bytes: session.bytesReceived - before };
  };
  const longChain = (length) => {
    const envelope = chainOf(length, (before) => `\${{ s${before}.id }}`);
    return () => runChain(session, envelope, 'a');
  };
  const { short, long } = await inTurns({ short: longChain(1000), long: longChain(10_000) }, 5, measure);
  const { together, apart } = await inTurns(
    {
      together: () => runChain(session, chainOf(10), 'a'.padEnd(10, 'x')),
      apart: () => callOneByOne(session, 10),
    },
    101,
    measure,
  );
  await session.close();

  printTable(
    ['A chain of read-only HTTP steps', 'Time, ms', 'Target'],
    [
      ['One step of 1,000, with its call', short.ms / 1000, verdict(short.ms / 1000, '', { atMost: 1 })],
      ['1,000 steps', short.ms, ''],
      ['10,000 steps', long.ms, verdict(long.ms / short.ms, '1,000', { atMost: 12 })],
    ],
  );
  printTable(
    ['Ten dependent calls', 'Round trips', 'Bytes returned', 'Time, ms'],
    [
      ['As one envelope with `result`', 1, together.bytes, together.ms],
      ['As separate calls', 10, apart.bytes, apart.ms],
    ],
  );
}
