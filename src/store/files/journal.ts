import { statSync, utimesSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Failure, messageOf } from '../../support/failure.ts';
import type { JsonObject } from '../../support/json.ts';
import { Superseded, type Journal } from '../store.ts';
import { LineFile } from './lines.ts';
import { dropClaim, HEARTBEAT_MS, isAlive, newClaim, type Claim } from './owner.ts';

const POLL_MS = 100;

/**
 * One line of a journal file. Of two claims to an epoch the first wins, and an owner's record counts only
 * under the latest epoch. `number` counts those records, so that a lost one is noticed.
 */
type Line = { record?: JsonObject; epoch?: number; number?: number; claim?: Claim; release?: number };

export class FileJournal implements Journal {
  readonly #file: LineFile;
  readonly #receive: (record: JsonObject) => void;
  #poll: NodeJS.Timeout | undefined;
  #epoch = 0;
  #owner: Claim | undefined;
  #mine: Claim | undefined;
  #count = 0;
  #lastBeat = 0;
  #isNameDurable = false;

  constructor(path: string, receive: (record: JsonObject) => void) {
    this.#file = new LineFile(path, (line) => this.#accept(line));
    this.#receive = receive;
  }

  get isOwner(): boolean {
    return this.#mine?.epoch === this.#epoch;
  }

  async follow(): Promise<void> {
    await this.refresh();
    // A fault here is met again, and reported, by the next read or write that someone waits for.
    this.#poll = setInterval(() => void this.#guard(() => this.#tick()).catch(() => {}), POLL_MS).unref();
  }

  refresh(): Promise<void> {
    return this.#guard(() => this.#file.read());
  }

  post(record: JsonObject): Promise<void> {
    return this.#write([{ record }], true);
  }

  async hasOwner(): Promise<boolean> {
    await this.refresh();
    return this.#guard(
      () => this.#owner !== undefined && isAlive(this.#owner, statSync(this.#file.path).mtimeMs),
    );
  }

  async claim(): Promise<boolean> {
    await this.refresh();
    // Taken first, so that a rival who claims during the check makes this claim void.
    const epoch = this.#epoch + 1;
    if (await this.hasOwner()) return false;
    const claim = newClaim(epoch);
    try {
      await this.#write([{ claim }], false);
    } finally {
      if (this.#owner?.token === claim.token) this.#mine = claim;
      else dropClaim(claim);
    }
    return this.#mine === claim;
  }

  async append(records: JsonObject[], durable: boolean): Promise<void> {
    const epoch = this.#mine?.epoch;
    if (epoch !== this.#epoch) throw new Superseded();
    const before = this.#count;
    await this.#write(
      records.map((record, index) => ({ epoch, number: before + index + 1, record })),
      durable,
    );
    if (epoch !== this.#epoch) throw new Superseded();
    if (this.#count !== before + records.length) throw this.#damaged();
  }

  async release(): Promise<void> {
    const mine = this.#mine;
    if (!mine) return;
    this.#mine = undefined;
    dropClaim(mine);
    if (mine.epoch === this.#epoch) await this.#write([{ release: mine.epoch }], false);
  }

  close(): void {
    clearInterval(this.#poll);
    if (this.#mine) dropClaim(this.#mine);
  }

  #accept({ record, epoch, number, claim, release }: Line): void {
    if (claim?.epoch === this.#epoch + 1) [this.#epoch, this.#owner] = [claim.epoch, claim];
    if (release === this.#epoch) this.#owner = undefined;
    if (!record || (epoch ?? Infinity) < this.#epoch) return;
    if (epoch !== undefined) {
      if (epoch !== this.#epoch || number !== this.#count + 1) throw this.#damaged();
      this.#count = number;
    }
    this.#receive(record);
  }

  #tick(): void {
    this.#file.read();
    if (!this.isOwner || Date.now() - this.#lastBeat < HEARTBEAT_MS) return;
    this.#lastBeat = Date.now();
    utimesSync(this.#file.path, new Date(), new Date());
  }

  #write(lines: Line[], durable: boolean): Promise<void> {
    return this.#guard(async () => {
      await this.#file.append(lines, durable);
      if (!durable || this.#isNameDurable || process.platform === 'win32') return;
      // A power cut could otherwise lose the whole file, and with it the knowledge of a write.
      const folder = await open(dirname(this.#file.path), 'r');
      await folder.sync().finally(() => folder.close());
      this.#isNameDurable = true;
    });
  }

  async #guard<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (error) {
      throw storeFailure(this.#file.path, error);
    }
  }

  #damaged(): Failure {
    return new Failure(
      'store_error',
      `The journal ${this.#file.path} is damaged: a record in its middle is lost, so the run cannot go on safely. Check what its steps did, then start a new run.`,
    );
  }
}

export function storeFailure(path: string, error: unknown): Failure {
  if (error instanceof Failure) return error;
  return new Failure(
    'store_error',
    `The journal ${path} cannot be used (${messageOf(error)}), so no further call is made. Free some disk space or set UTCP_WUCE_STATE_DIR to a folder that can be written.`,
    { cause: error },
  );
}
