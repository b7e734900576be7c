// A small CAD program: node cad.mjs create|cube|cylinder|union|export --option=value
import { randomUUID } from 'node:crypto';
import {
  constants,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

// The steps of an envelope share its scratch folder. Single calls share one in the working folder.
const folder = join(process.env.UTCP_WUCE_RUN_DIR ?? '.', '.cad-part');
const OPTIONS = ['name', 'size', 'position', 'radius', 'height', 'solids', 'file'];

const { booleans, geometries, maths, measurements, modifiers, primitives } = await loadModeling();

const COMMANDS = {
  create({ name }) {
    rmSync(folder, { recursive: true, force: true });
    return { part: name };
  },

  cube: ({ size, position = '[0,0,0]' }) =>
    add({ type: 'cube', size: JSON.parse(size), center: JSON.parse(position) }),

  cylinder: ({ radius, height, position = '[0,0,0]' }) =>
    add({ type: 'cylinder', radius: Number(radius), height: Number(height), center: JSON.parse(position) }),

  union: ({ solids }) => add({ type: 'union', parts: JSON.parse(solids).map(({ id }) => load(id)) }),

  export({ file = '' }) {
    if (!/^[^./\\][^/\\]*$/.test(file))
      fail(`Expected a file name with no folder, such as part.stl, but got "${file}".`);
    if (solidIds().length === 0) fail('The part has no solids. Add a cube or a cylinder first.');
    const geometry = build({ type: 'union', parts: solidIds().map(load) });
    const path = resolve(/\.stl$/i.test(file) ? file : `${file}.stl`);
    const { O_WRONLY, O_CREAT, O_TRUNC, O_NOFOLLOW } = constants;
    writeFileSync(path, toStl(geometry), { flag: O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW });
    return { path, ...measure(geometry) };
  },
};

try {
  const options = Object.fromEntries(OPTIONS.map((name) => [name, { type: 'string' }]));
  const { positionals, values } = parseArgs({ options, allowPositionals: true });
  if (!Object.hasOwn(COMMANDS, positionals[0])) fail(`Expected one of: ${Object.keys(COMMANDS).join(', ')}.`);
  console.log(JSON.stringify(COMMANDS[positionals[0]](values)));
} catch (error) {
  fail(error.message);
}

/** Each solid has a file of its own, which appears whole, because steps may run at the same time. */
function add(solid) {
  const facts = measure(build(solid));
  const id = `${solid.type}-${randomUUID().slice(0, 8)}`;
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, `${id}.tmp`), JSON.stringify(solid));
  renameSync(join(folder, `${id}.tmp`), join(folder, `${id}.json`));
  return { id, ...facts };
}

function solidIds() {
  const files = existsSync(folder) ? readdirSync(folder) : [];
  return files.filter((file) => file.endsWith('.json')).map((file) => file.slice(0, -'.json'.length));
}

function load(id) {
  if (!solidIds().includes(id))
    fail(`The part has no solid "${id}". Add it in the same envelope, or with a call before.`);
  return JSON.parse(readFileSync(join(folder, `${id}.json`), 'utf8'));
}

function build(solid) {
  if (solid.type === 'cube') return primitives.cuboid(solid);
  if (solid.type === 'cylinder') return primitives.cylinder({ ...solid, segments: 64 });
  // A solid that is also within a union is built only once.
  const leaves = (item) => item.parts?.flatMap(leaves) ?? [JSON.stringify(item)];
  return booleans.union([...new Set(leaves(solid))].map((text) => build(JSON.parse(text))));
}

function measure(geometry) {
  const round = (number) => Number(number.toFixed(3));
  const bounds = measurements.measureBoundingBox(geometry).map((corner) => corner.map(round));
  return { volume: round(measurements.measureVolume(geometry)), bounds };
}

function toStl(geometry) {
  const mesh = modifiers.generalize({ snap: true, triangulate: true }, geometry);
  const facets = geometries.geom3.toPolygons(mesh).map(({ vertices }) => {
    const normal = maths.plane.fromPoints(maths.plane.create(), ...vertices).slice(0, 3);
    const corners = vertices.map((vertex) => `vertex ${vertex.join(' ')}\n`).join('');
    return `facet normal ${normal.join(' ')}\nouter loop\n${corners}endloop\nendfacet\n`;
  });
  return `solid part\n${facets.join('')}endsolid part\n`;
}

async function loadModeling() {
  try {
    return (await import('@jscad/modeling')).default;
  } catch (error) {
    if (error.code !== 'ERR_MODULE_NOT_FOUND') throw error;
    const here = dirname(fileURLToPath(import.meta.url));
    return fail(
      `This program needs JSCAD. Install it with: npm install --prefix "${here}" @jscad/modeling@2`,
    );
  }
}

function fail(message) {
  console.error(message);
  process.exit(1);
}
