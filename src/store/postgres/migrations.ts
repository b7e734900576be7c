import * as bullmq from 'bullmq';
import type pg from 'pg';
import { messageOf } from '../../support/failure.ts';
import type { Database } from './database.ts';

export const QUEUE_SCHEMA = 'utcp_wuce_queue';

// Version N is the first N of these. Add to the list, and never change one that has been released.
const MIGRATIONS = [
  `CREATE TABLE utcp_wuce.runs (
     id text PRIMARY KEY,
     -- How many writes the run has, and after how many of them it last had nothing to do.
     length integer NOT NULL DEFAULT 1,
     settled integer NOT NULL DEFAULT 0,
     epoch integer NOT NULL DEFAULT 0,
     owner uuid,
     lease_ends_at timestamptz NOT NULL DEFAULT now(),
     changed_at timestamptz NOT NULL DEFAULT now()
   );
   CREATE INDEX runs_unsettled ON utcp_wuce.runs (id) WHERE settled < length;
   CREATE TABLE utcp_wuce.writes (
     run_id text NOT NULL REFERENCES utcp_wuce.runs ON DELETE CASCADE,
     number integer NOT NULL,
     -- Chosen by the writer, so that a write sent twice is stored once.
     token uuid NOT NULL UNIQUE,
     -- A JSON array. jsonb would refuse a NUL or a lone surrogate, and reorder keys.
     records text NOT NULL,
     PRIMARY KEY (run_id, number)
   )`,
];

/** Brings our tables and BullMQ's up to date. When they are, it needs no right to change them. */
export async function migrate(database: Database): Promise<void> {
  let client: pg.Client | undefined;
  try {
    client = await database.connect({ query_timeout: undefined });
    await requireUnicode(database, client);
    // A replica that freezes here must not keep the lock from the others.
    await client.query("SET idle_in_transaction_session_timeout = '10s'");
    if ((await readVersion(database, client)) < MIGRATIONS.length) await migrateJournal(database, client);
    await migrateQueue(database, client);
  } catch (error) {
    throw database.noteFailure(error);
  } finally {
    await client?.end();
  }
}

async function requireUnicode(database: Database, client: pg.Client): Promise<void> {
  const { rows } = await client.query<{ server_encoding: string }>('SHOW server_encoding');
  const encoding = rows[0]?.server_encoding;
  if (encoding === 'UTF8' || encoding === 'SQL_ASCII') return;
  throw database.failure(
    `has the encoding ${encoding}, which cannot hold every output. Create the database with ENCODING 'UTF8'.`,
  );
}

async function readVersion(database: Database, client: pg.Client): Promise<number> {
  const ledger = await client.query(
    "SELECT FROM pg_tables WHERE schemaname = 'utcp_wuce' AND tablename = 'migrations'",
  );
  if (ledger.rowCount === 0) return 0;
  const { rows } = await client.query<{ version: number }>(
    'SELECT max(version) AS version FROM utcp_wuce.migrations',
  );
  const version = rows[0]?.version ?? 0;
  if (version <= MIGRATIONS.length) return version;
  throw database.failure(
    `has schema version ${version}, and this utcp-wuce knows only up to ${MIGRATIONS.length}. Upgrade utcp-wuce.`,
  );
}

/** All or nothing: after an error, ending the connection rolls it back. */
async function migrateJournal(database: Database, client: pg.Client): Promise<void> {
  await client.query(`
    BEGIN ISOLATION LEVEL READ COMMITTED;
    SELECT pg_advisory_xact_lock(hashtext('utcp_wuce.migrations'));
    CREATE SCHEMA IF NOT EXISTS utcp_wuce;
    CREATE TABLE IF NOT EXISTS utcp_wuce.migrations (
      version integer PRIMARY KEY,
      applied_at timestamptz NOT NULL DEFAULT now()
    )`);
  // Another replica may have done the work while this one waited for the lock.
  let version = await readVersion(database, client);
  for (const statements of MIGRATIONS.slice(version)) {
    await client.query(statements);
    await client.query('INSERT INTO utcp_wuce.migrations (version) VALUES ($1)', [++version]);
  }
  await client.query('COMMIT');
}

async function migrateQueue(database: Database, client: pg.Client): Promise<void> {
  const version = await bullmq.assertSchemaCompatibility(client, QUEUE_SCHEMA).catch((error: unknown) => {
    if (error instanceof bullmq.SchemaMigrationRequiredError) return 0;
    if (!(error instanceof bullmq.SchemaVersionMismatchError)) throw error;
    throw database.failure(`has a newer job queue (${messageOf(error)}). Upgrade utcp-wuce.`, {
      cause: error,
    });
  });
  if (version < bullmq.LATEST_SCHEMA_VERSION) await bullmq.runMigrations(client, QUEUE_SCHEMA);
}
