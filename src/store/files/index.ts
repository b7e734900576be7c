import { randomUUID } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { systemCode } from '../../support/failure.ts';
import { listByAge } from '../../support/folders.ts';
import { stringifyJson, type JsonObject } from '../../support/json.ts';
import { isRunId, type Journal, type RunStore } from '../store.ts';
import { FileJournal, storeFailure } from './journal.ts';

const EXTENSION = '.jsonl';

/** One file for each run, in a folder that the processes of one user on one machine share. */
export class FileStore implements RunStore {
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = folder;
  }

  async create(id: string, first: JsonObject): Promise<boolean> {
    const path = join(this.#folder, id + EXTENSION);
    const draft = join(this.#folder, `${randomUUID()}.draft`);
    try {
      mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
      writeFileSync(draft, `${stringifyJson({ record: first })}\n`, { mode: 0o600 });
      // A link appears whole or not at all, and never replaces a file.
      linkSync(draft, path);
      return true;
    } catch (error) {
      if (systemCode(error) === 'EEXIST' && existsSync(path)) return false;
      throw storeFailure(path, error);
    } finally {
      if (existsSync(draft)) rmSync(draft);
    }
  }

  async open(id: string, receive: (record: JsonObject) => void): Promise<Journal | undefined> {
    const path = join(this.#folder, id + EXTENSION);
    if (!isRunId(id) || !existsSync(path)) return undefined;
    const journal = new FileJournal(path, receive);
    await journal.follow();
    return journal;
  }

  async list(): Promise<string[]> {
    const files = await listByAge(this.#folder);
    return files.filter(({ path }) => path.endsWith(EXTENSION)).map(({ path }) => basename(path, EXTENSION));
  }

  async removeBefore(time: Date): Promise<void> {
    for (const { path, changed } of await listByAge(this.#folder)) {
      if (changed < time && /\.(?:jsonl|draft)$/.test(path)) await rm(path, { force: true });
    }
  }

  async close(): Promise<void> {}
}
