import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

const MB = 1024 * 1024;

/** Megabytes after a forced collection. `heap` includes buffers. */
export async function measureMemory(child) {
  const { heapUsed, external, rss } = await ask(child, 'memory');
  const round = (bytes) => Math.round((bytes / MB) * 10) / 10;
  return { heap: round(heapUsed + external), rss: round(rss) };
}

/** What the server has open. `sockets` are those that no client opened. It needs Linux. */
export async function countHandles(child) {
  const { connections, responses } = await ask(child, 'open');
  const folder = `/proc/${child.pid}/fd`;
  const targets = readdirSync(folder).flatMap((fd) => unlessGone(() => readlinkSync(`${folder}/${fd}`)));
  const count = (pattern) => targets.filter((target) => pattern.test(target)).length;
  return { responses, sockets: count(/^socket:/) - connections, files: count(/^\/(?!dev\/null)/) };
}

/** The command lines of the processes started in a folder, so also of those whose parent has gone. */
export function listProcessesIn(folder) {
  return readdirSync('/proc')
    .filter((pid) => /^\d+$/.test(pid))
    .flatMap((pid) =>
      unlessGone(() =>
        readlinkSync(`/proc/${pid}/cwd`) === folder
          ? readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ')
          : [],
      ),
    );
}

function unlessGone(read) {
  try {
    return read();
  } catch {
    return [];
  }
}

async function ask(child, wanted) {
  if (!child.connected) throw new Error('The server has died.');
  child.send(wanted);
  return (await once(child, 'message'))[0];
}
