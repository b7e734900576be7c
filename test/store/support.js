import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { afterAll, onTestFinished } from 'vitest';
import { openStore } from '../../src/store/index.ts';
import { findPostgres, startPostgres } from '../support/postgres.js';

export const EVENTUALLY = { timeout: 45_000, interval: 25 };

/** Call it at the top of a file. Its result, called with a test's context, gives that file's PostgreSQL. */
export function sharePostgres() {
  let started;
  afterAll(async () => (await started)?.remove());
  return ({ skip }) => {
    skip(
      !findPostgres() && process.env.UTCP_WUCE_REQUIRE_ALL !== '1',
      'PostgreSQL is not installed: initdb was not found.',
    );
    return (started ??= startPostgres());
  };
}

/** A store as one process has it, closed after the test. */
export async function openTestStore(settings) {
  const store = await openStore({ variables: {}, loaders: [], ...settings });
  onTestFinished(() => store.close());
  return store;
}

/** An open journal, and the records that it has received. */
export async function follow(store, id = 'run') {
  const records = [];
  const journal = await store.open(id, (record) => records.push(record));
  onTestFinished(() => journal?.close());
  return { journal, records };
}

/**
 * Stands between a store and its database. `loseReplyTo(text)` breaks the next connection that sends that
 * text, once the database has answered it. `cut` breaks and refuses all connections until `mend`.
 */
export async function startRelay(url) {
  const address = new URL(url);
  const port = Number(address.port);
  const sockets = new Set();
  let isCut = false;
  let doomedText;
  const server = createServer((client) => {
    if (isCut) {
      relay.refusals++;
      return client.destroy();
    }
    const database = connect(port, '127.0.0.1');
    let isDoomed = false;
    for (const socket of [client, database]) {
      sockets.add(socket.setNoDelay());
      socket.on('error', () => {}).on('close', () => [client, database].forEach((end) => end.destroy()));
    }
    client.on('data', (bytes) => {
      if (doomedText && bytes.includes(doomedText)) [isDoomed, doomedText] = [true, undefined];
      database.write(bytes);
    });
    database.on('data', (bytes) => {
      if (!isDoomed) return client.write(bytes);
      relay.lostReplies++;
      client.destroy();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  address.port = server.address().port;
  const relay = {
    url: address.href,
    lostReplies: 0,
    refusals: 0,
    loseReplyTo: (text) => (doomedText = text),
    cut() {
      isCut = true;
      for (const socket of sockets) socket.destroy();
    },
    mend: () => (isCut = false),
  };
  onTestFinished(() => {
    relay.cut();
    server.close();
  });
  return relay;
}
