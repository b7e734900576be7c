import { createHash, timingSafeEqual } from 'node:crypto';
import type { ApiKeyConfig } from '../../manual/server.ts';
import { invalidDocument } from '../../support/failure.ts';
import { compileGlobs } from '../../support/text.ts';
import type { Rights } from './admission.ts';

const MIN_KEY_LENGTH = 16;
/** Keeps the name of a key apart from a token's subject and from `local`. */
const KEY_PREFIX = 'key:';

/** Named API keys. Several may share a name, which is how one is replaced without losing its runs. */
export class ApiKeys {
  readonly #keys: { digest: Buffer; rights: Rights }[] = [];

  constructor(configured: ApiKeyConfig[]) {
    for (const { name, key, tools, ...allowance } of configured) {
      const refuse = (fault: string) =>
        invalidDocument(`The API key "${name}" ${fault}. Make one with "openssl rand -hex 32".`);
      // A secret that is read from a file often ends in a line break.
      const value = key.trim();
      if (value.length < MIN_KEY_LENGTH) throw refuse(`is shorter than ${MIN_KEY_LENGTH} characters`);
      if (/[^!-~]/.test(value)) throw refuse('has a space or a character outside ASCII');
      if (this.find(value)) throw refuse('has the same value as another');
      const rights = { name: KEY_PREFIX + name, mayUse: compileGlobs(tools), ...allowance };
      this.#keys.push({ digest: digestOf(value), rights });
    }
  }

  get isEmpty(): boolean {
    return this.#keys.length === 0;
  }

  owns(name: string): boolean {
    return this.#keys.some(({ rights }) => rights.name === name);
  }

  /** Compares digests, and all of them, so that the time taken says nothing about any key. */
  find(given: string): Rights | undefined {
    const digest = digestOf(given);
    return this.#keys.filter((key) => timingSafeEqual(key.digest, digest))[0]?.rights;
  }

  /** What changes when a key of this owner is replaced or removed. */
  fingerprintOf(owner: string): Buffer {
    return Buffer.concat(this.#keys.flatMap(({ digest, rights }) => (rights.name === owner ? [digest] : [])));
  }
}

function digestOf(key: string): Buffer {
  return createHash('sha256').update(key).digest();
}
