// Preloaded into the program. It logs what each finished sync has made safe from a power cut.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { callbackify, promisify } from 'node:util';

// A slow disk lets a call overtake a sync that nobody waits for.
const DISK_DELAY_MS = 50;
const runs = join(process.env.UTCP_WUCE_STATE_DIR, 'runs');

function contentOf(descriptor) {
  const isSynced = (path) => fs.statSync(path).ino === fs.fstatSync(descriptor).ino;
  const names = fs.existsSync(runs) ? fs.readdirSync(runs) : [];
  if (names.length > 0 && isSynced(runs)) return { names };
  const name = names.find((other) => isSynced(join(runs, other)));
  return name ? { name, text: fs.readFileSync(join(runs, name), 'utf8') } : {};
}

async function logSync(descriptor, sync) {
  const content = contentOf(descriptor);
  await sync();
  await sleep(DISK_DELAY_MS);
  fs.appendFileSync(process.env.SYNC_LOG, `${JSON.stringify(content)}\n`);
}

for (const name of ['fsync', 'fdatasync']) {
  const sync = promisify(fs[name]);
  fs[name] = callbackify((descriptor) => logSync(descriptor, () => sync(descriptor)));
}

const handle = await fs.promises.open(process.execPath);
const FileHandle = Object.getPrototypeOf(handle);
await handle.close();
for (const name of ['sync', 'datasync']) {
  const sync = FileHandle[name];
  FileHandle[name] = function () {
    return logSync(this.fd, () => sync.call(this));
  };
}
syncBuiltinESMExports();
