import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import pg from 'pg';

export const PASSWORD = 'open-sesame';

const VERSIONED_FOLDERS = ['/usr/lib/postgresql', '/usr', '/opt/homebrew/opt', '/usr/local/opt'];

/** The folder of PostgreSQL's programs: on the PATH, or where Debian, Red Hat and Homebrew keep them. */
export function findPostgres() {
  const installed = VERSIONED_FOLDERS.filter(existsSync).flatMap((parent) =>
    readdirSync(parent)
      .filter((name) => /^(?:\d+$|pgsql-|postgresql)/.test(name))
      .toSorted((a, b) => b.localeCompare(a, 'en', { numeric: true }))
      .map((name) => join(parent, name, 'bin')),
  );
  return [...(process.env.PATH ?? '').split(delimiter), ...installed].find((folder) =>
    ['initdb', 'postgres'].every((program) => existsSync(join(folder, program))),
  );
}

/** A server of its own, on a free port of loopback. `remove` ends it and deletes its data. */
export async function startPostgres() {
  const programs = findPostgres();
  if (!programs) throw new Error('PostgreSQL was not found. Install it, or put its initdb on the PATH.');
  const folder = mkdtempSync(join(tmpdir(), 'utcp-wuce-pg-'));
  // PostgreSQL refuses to run as root.
  const account = process.getuid?.() === 0 ? { uid: idOfPostgres('-u'), gid: idOfPostgres('-g') } : {};
  if (account.uid) chownSync(folder, account.uid, account.gid);
  const options = { ...account, cwd: folder, env: { LC_ALL: 'C' } };
  writeFileSync(join(folder, 'password'), PASSWORD);
  await promisify(execFile)(
    join(programs, 'initdb'),
    ['-D', 'data', '-U', 'app', '--pwfile=password', '-A', 'password', '-E', 'UTF8', '--no-sync'],
    options,
  );

  const port = await findFreePort();
  const urlOf = (database) => `postgres://app:${PASSWORD}@127.0.0.1:${port}/${database}`;
  let server, exited;
  let databases = 0;
  const postgres = {
    port,
    async start() {
      const settings = ['-h', '127.0.0.1', '-p', String(port), '-k', '', '-c', 'fsync=off'];
      server = spawn(join(programs, 'postgres'), ['-D', 'data', ...settings], options);
      exited = once(server, 'exit');
      let log = '';
      server.stderr.on('data', (chunk) => (log += chunk));
      while (!log.includes('ready to accept connections')) {
        if (server.exitCode !== null) throw new Error(`PostgreSQL did not start: ${log}`);
        await sleep(20);
      }
    },
    /** As abrupt as a crash: the next start has to recover. */
    async stop() {
      server.kill('SIGQUIT');
      await exited;
    },
    /** The address of a new, empty database. */
    async createDatabase(clauses = '') {
      const name = `runs${++databases}`;
      await sql(urlOf('postgres'), `CREATE DATABASE ${name} ${clauses}`);
      return urlOf(name);
    },
    async remove() {
      await postgres.stop();
      rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    },
  };
  await postgres.start();
  return postgres;
}

/** The rows of one statement, on a connection of its own. */
export async function sql(url, text, values) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(text, values).finally(() => client.end())).rows;
}

function idOfPostgres(flag) {
  return Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
}

async function findFreePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
