import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { createBridge, PlanningFailure } from '../../src/index.ts';
import { confirm, step, YES } from '../support/envelopes.js';
import { makeFolder, tool } from '../support/files.js';

const REPLIES = {
  yes: YES,
  no: { action: 'decline' },
  cancel: { action: 'cancel' },
  bare: { action: 'accept' },
};

/** A bridge whose one tool, `lab__work`, hands its arguments to `lab.onCall`. */
async function openLab() {
  const lab = {};
  const work = tool(
    'work',
    { call_template_type: 'probe' },
    { value: {} },
    { annotations: { readOnlyHint: true } },
  );
  const folder = makeFolder({ 'lab.json': { tools: [work] } });
  lab.bridge = await createBridge({
    sources: [join(folder, 'lab.json')],
    stateFolder: join(folder, 'state'),
    protocols: { probe: { call: ({ args }) => lab.onCall(args.value) } },
  });
  onTestFinished(() => lab.bridge.close());
  return lab;
}

/** Steps in a random order. A step needs only steps of a lower rank, so there is no cycle. */
const graphs = fc
  .array(
    fc.record({
      kind: fc.constantFrom('work', 'work', 'work', 'work', 'fails', 'yes', 'yes', 'no', 'cancel', 'bare'),
      links: fc.array(fc.record({ target: fc.nat(), isReference: fc.boolean() }), { maxLength: 3 }),
      turns: fc.nat(3),
      position: fc.nat(),
    }),
    { minLength: 1, maxLength: 14, size: 'max' },
  )
  .map((nodes) =>
    nodes
      .map((node, rank) => ({
        ...node,
        name: `s${rank}`,
        links: rank === 0 ? [] : node.links.map((link) => ({ ...link, name: `s${link.target % rank}` })),
      }))
      .sort((a, b) => a.position - b.position),
  );

function toStep({ name, kind, links }) {
  if (kind in REPLIES) return confirm(name, name, { observe: links.map((link) => link.name) });
  const references = links.filter(({ isReference }) => isReference).map((link) => `\${{ ${link.name} }}`);
  const observe = links.filter(({ isReference }) => !isReference).map((link) => link.name);
  return step(name, 'lab__work', { value: { name, references } }, { observe });
}

test('on random graphs, steps keep their order, nothing guarded runs unasked, and every run ends or waits', async () => {
  const lab = await openLab();
  const options = fc.record({
    concurrency: fc.integer({ min: 1, max: 4 }),
    on_error: fc.constantFrom('stop', 'continue'),
  });

  await fc.assert(
    fc.asyncProperty(graphs, options, async (nodes, runOptions) => {
      const byName = new Map(nodes.map((node) => [node.name, node]));
      const ancestorsOf = (node) =>
        node.links.flatMap(({ name }) => [byName.get(name), ...ancestorsOf(byName.get(name))]);
      const [done, started, faults] = [new Set(), [], []];
      let inFlight = 0;
      const begin = (node) => {
        if (started.includes(node)) faults.push(`${node.name} started twice`);
        if (ancestorsOf(node).some((needed) => !done.has(needed))) faults.push(`${node.name} started early`);
        started.push(node);
      };
      lab.onCall = async ({ name }) => {
        const node = byName.get(name);
        begin(node);
        const before = nodes.slice(0, nodes.indexOf(node)).filter(({ kind }) => kind in REPLIES);
        const guards = ancestorsOf(node).filter(({ kind }) => kind in REPLIES);
        // The nearest confirmation is excused only by needing this step, and then it cannot have been asked.
        if (
          guards.length === 0 &&
          before.length > 0 &&
          !done.has(before.at(-1)) &&
          !needs(before.at(-1), name)
        )
          faults.push(`${name} ran unasked`);
        if (++inFlight > runOptions.concurrency) faults.push('too many at once');
        for (let turn = 0; turn < node.turns; turn++) await nextTurn();
        inFlight--;
        if (node.kind === 'fails') throw new Error('planned failure');
        done.add(node);
        return name;
      };
      const onQuestion = ({ message }) => {
        const node = byName.get(message.split('\n')[0]);
        begin(node);
        if (node.kind === 'yes') done.add(node);
        return REPLIES[node.kind];
      };
      const planned = new Map(
        (await lab.bridge.planEnvelope(nodes.map(toStep))).steps.map(({ stepName, after }) => [
          stepName,
          after,
        ]),
      );
      const needs = (node, name) =>
        planned.get(node.name).some((other) => other === name || needs(byName.get(other), name));

      const report = await lab.bridge.runEnvelope(nodes.map(toStep), { ...runOptions, onQuestion });

      expect(faults).toEqual([]);
      expect(['completed', 'declined', 'failed', 'waiting']).toContain(report.status);
      const statuses = report.steps.map(({ status }) => status);
      expect(statuses.map((status) => status === 'completed')).toEqual(nodes.map((node) => done.has(node)));
      if (report.status !== 'waiting')
        expect(statuses.filter((status) => /pending|running|waiting/.test(status))).toEqual([]);
      if (nodes.every(({ kind }) => kind === 'work' || kind === 'yes'))
        expect(report.status).toBe('completed');
      await lab.bridge.resumeEnvelope(report.run_id, { cancel: true });
    }),
    { seed: 20_261_221, numRuns: 300 },
  );
});

test('any text is a clear fault or a plan, and any value passes through a reference unchanged', async () => {
  const lab = await openLab();
  lab.onCall = (value) => ({ value });
  const pieces = fc.constantFrom(
    '${{',
    '}}',
    '{',
    '}',
    'a',
    'a:b',
    'input',
    '.',
    '[',
    ']',
    '0',
    '?',
    '|',
    ' ',
    "'",
    '"',
    '`',
    '\\',
    '$text',
    '__proto__',
  );
  const texts = fc.array(pieces, { maxLength: 12 }).map((parts) => parts.join(''));

  await fc.assert(
    fc.asyncProperty(texts, fc.jsonValue({ maxDepth: 2 }), async (text, json) => {
      const source = step('a', 'lab__work', { value: '${{ input }}' }, { yield: ['a', 'a:b'] });
      const outcome = await lab.bridge
        .planEnvelope([source, step('b', 'lab__work', { value: text })])
        .catch((error) => error);
      expect(outcome instanceof PlanningFailure ? outcome.faults[0].stepName : outcome.status).toMatch(
        /^b$|^planned$/,
      );

      const input = JSON.parse(JSON.stringify({ text, json }));
      const passing = step('b', 'lab__work', {
        value: ['${{ a.value }}', '<${{ a:b.value.text }}>', { $text: text }],
      });
      const { result } = await lab.bridge.runEnvelope([source, passing], { input, result: '${{ b.value }}' });
      expect(
        JSON.parse(JSON.stringify(result, (_, item) => (typeof item === 'bigint' ? Number(item) : item))),
      ).toEqual([input, `<${text}>`, text]);
    }),
    { seed: 7, numRuns: 400 },
  );
});
