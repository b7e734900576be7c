import { escapeRegExp } from '../support/text.ts';

const MASK = '[redacted]';
// Masking "1" or "eu" wherever it stands would garble text and hide nothing.
const SHORTEST_SECRET = 4;
// Short-lived tokens keep coming for as long as the server runs.
const MOST_SECRETS = 500;

const CREDENTIAL_NAME =
  /auth|token|key|secret|pass|pwd|bearer|session|cookie|credential|jwt|csrf|xsrf|signature/i;

export function isCredentialName(name: string): boolean {
  return CREDENTIAL_NAME.test(name);
}

/**
 * What one source must not disclose. Results lose only credentials, because a variable may hold something
 * as plain as a region or a base URL, which real data repeats. Errors lose every variable's value.
 */
export class Secrets {
  readonly #credentials = new Masker();
  readonly #all = new Masker();

  addCredential(value: string): void {
    const token = value.replace(/^(?:Bearer|Basic|Token) +/i, '');
    this.#credentials.add(token);
    this.#all.add(token);
  }

  addVariable(value: string): void {
    this.#all.add(value);
  }

  get hasCredentials(): boolean {
    return !this.#credentials.isEmpty;
  }

  maskResult(text: string): string {
    return this.#credentials.mask(text);
  }

  maskError(text: string): string {
    return this.#all.mask(text);
  }
}

class Masker {
  readonly #values = new Set<string>();
  #pattern: RegExp | undefined;

  get isEmpty(): boolean {
    return this.#values.size === 0;
  }

  add(value: string): void {
    if (value.length < SHORTEST_SECRET || this.#values.has(value)) return;
    // The oldest stay: those are the configured keys, which never expire.
    if (this.#values.size >= MOST_SECRETS) this.#values.delete([...this.#values][MOST_SECRETS / 2] ?? '');
    this.#values.add(value);
    this.#pattern = undefined;
  }

  mask(text: string): string {
    if (this.isEmpty) return text;
    this.#pattern ??= new RegExp(
      [...new Set([...this.#values].flatMap(spellingsOf))]
        .sort((a, b) => b.length - a.length)
        .map(escapeRegExp)
        .join('|'),
      'g',
    );
    return text.replace(this.#pattern, MASK);
  }
}

/** The forms in which an upstream is likely to echo a value. */
function spellingsOf(value: string): string[] {
  const json = JSON.stringify(value).slice(1, -1);
  const form = new URLSearchParams({ v: value }).toString().slice(2);
  const percent = encodeURIComponent(Buffer.from(value).toString());
  return [value, json, json.replaceAll('/', '\\/'), form, percent];
}
