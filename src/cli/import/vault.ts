import { parseEnvFile } from '../../manual/document/dotenv.ts';
import { Failure } from '../../support/failure.ts';
import { own } from '../../support/json.ts';

/** The values that are on their way from a client's config to the env file. */
export class Vault {
  /** By key. A value is empty when the user has yet to give it. */
  readonly added = new Map<string, string>();
  isUsed = false;
  readonly #keyOf: (name: string) => string;
  readonly #existing: Readonly<Record<string, string>>;

  constructor(keyOf: (name: string) => string, existing: Readonly<Record<string, string>>) {
    this.#keyOf = keyOf;
    this.#existing = existing;
  }

  /** The name of a variable with this value. A key that the file already has is never changed. */
  keep(wanted: string, value: string): string {
    this.isUsed = true;
    const stem =
      wanted
        .replace(/\W+/g, '_')
        .replace(/^_+|_+$/g, '')
        .toUpperCase() || 'SECRET';
    for (let number = 1; ; number++) {
      const name = number === 1 ? stem : `${stem}_${number}`;
      const key = this.#keyOf(name);
      const taken = this.added.get(key) ?? own(this.#existing, key);
      if (taken === undefined) this.added.set(key, value);
      if (taken === undefined || taken === value || value === '') return name;
    }
  }

  lines(): string[] {
    return [...this.added].map(([key, value]) => spellLine(key, value));
  }
}

/** An env file has no escapes, so this finds the quotes under which the value reads back the same. */
function spellLine(key: string, value: string): string {
  const line = [...(/^[\w./:@+-]*$/.test(value) ? [''] : []), "'", '`', '"']
    .filter((quote) => quote === '' || !(value.includes(quote) || value.endsWith('\\')))
    .concat('')
    .map((quote) => `${key}=${quote}${value}${quote}`)
    .find((candidate) => parseEnvFile(Buffer.from(candidate))[key] === value);
  if (line !== undefined) return line;
  throw new Failure(
    'unsupported',
    `The value for ${key} cannot be written to an env file. Remove it from the client's config, import again, and set it by hand.`,
  );
}
