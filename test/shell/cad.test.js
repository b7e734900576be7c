import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { CORPUS, makeFolder, needCorpus, ROOT } from '../support/files.js';

const CAD = join(ROOT, 'manuals', 'cad');
const areaOf = (radius) => 32 * radius ** 2 * Math.sin(Math.PI / 32);

/** The volume is the sum of the tetrahedra from the origin to each facet, which is right only for a closed mesh. */
function expectStl(file, { bounds, volume }) {
  const points = [...readFileSync(file, 'utf8').matchAll(/vertex (.*)/g)].map(([, text]) =>
    text.split(' ').map(Number),
  );
  let sum = 0;
  for (let index = 0; index < points.length; index += 3) {
    const [a, b, c] = points.slice(index, index + 3);
    for (const [x, y, z] of ['012', '120', '201']) sum += (a[x] * (b[y] * c[z] - b[z] * c[y])) / 6;
  }
  const corner = (pick) => [0, 1, 2].map((axis) => pick(...points.map((point) => point[axis])));
  expect([corner(Math.min), corner(Math.max)]).toEqual(
    bounds.map((point) => point.map((n) => expect.closeTo(n, 2))),
  );
  expect(sum).toBeCloseTo(volume, 0);
}

async function runWithConsent(envelope) {
  const root = makeFolder();
  const questions = [];
  const onElicit = ({ message }) => {
    questions.push({ message, files: readdirSync(root) });
    return { action: 'accept', content: { confirm: true } };
  };
  const server = await connect([CAD, '--root', root], { onElicit });
  const report = await server.json('run_envelope', { envelope });
  expect(report.status).toBe('completed');
  expect(questions).toEqual([{ message: expect.stringContaining('export_part'), files: [] }]);
  return { root, report };
}

test('an envelope builds a part and, once confirmed, exports it', async () => {
  const step = (actionType, observe, event, actionMeta) => ({
    stepName: actionType,
    actionDomain: 'cad',
    actionType,
    observe,
    yield: [event],
    actionMeta,
  });
  const filename = 'peg; $(touch ran).stl';
  const { root, report } = await runWithConsent([
    step('create_part', [], 'part:made', { part_name: 'peg' }),
    step('add_cube', 'part:made', 'plate:made', { width: 8, height: 6, depth: 2 }),
    step('add_cylinder', 'part:made', 'pin:made', { radius: 2, height: 10, position: [0, 0, 5] }),
    step('boolean_union', [], 'peg:made', { objects: ['plate:made', 'pin:made'] }),
    { ...step('confirmation_prompt', 'peg:made', 'agreed', { query: 'Export it?' }), actionDomain: 'user' },
    step('export_part', 'agreed', 'saved', { filename }),
  ]);

  expect(report.steps.at(-1).output.path).toBe(join(root, filename));
  expect(readdirSync(root)).toEqual([filename]);
  expectStl(join(root, filename), {
    bounds: [
      [-4, -3, -1],
      [4, 3, 10],
    ],
    volume: 96 + 9 * areaOf(2),
  });
});

test("the WUCE specification's CAD example runs as written", async (context) => {
  needCorpus(context);
  const { root } = await runWithConsent(readFileSync(join(CORPUS, 'wuce', 'cad.json'), 'utf8'));

  expectStl(join(root, 'assembly_1.stl'), {
    bounds: [
      [-5, -10, -15],
      [10, 10, 15],
    ],
    volume: 2000 + 25 * areaOf(5),
  });
});

test('single calls build a part too, and its file stays in the working folder', async () => {
  const [root, outside] = [makeFolder(), makeFolder()];
  symlinkSync(join(outside, 'a.stl'), join(root, 'link.stl'));
  const server = await connect([CAD, '--root', root]);

  await server.json('cad__add_cube', { width: 1, height: 2, depth: 3 });
  expect(await server.json('cad__export_part', { filename: '-box' })).toMatchObject({
    path: join(root, '-box.stl'),
    volume: 6,
  });
  expect(await server.failure('cad__export_part', { filename: '../box.stl' })).toContain('with no folder');
  await server.failure('cad__export_part', { filename: 'link.stl' });
  expect(existsSync(join(outside, 'a.stl'))).toBe(false);
  expect(await server.failure('cad__boolean_union', { objects: [{ id: '../x' }] })).toContain(
    'has no solid "../x"',
  );
});

test('without JSCAD, the program says how to install it', async () => {
  const copy = makeFolder();
  cpSync(CAD, copy, { recursive: true });
  const server = await connect([copy, '--root', copy]);

  expect(await server.failure('cad__create_part', { part_name: 'a' })).toContain(
    `This program needs JSCAD. Install it with: npm install --prefix "${copy}" @jscad/modeling@2`,
  );
});
