import { escapeRegExp } from '../support/text.ts';

const MASK = '[redacted]';
// Masking "1" or "eu" wherever it stands would garble text and hide nothing.
const MIN_SECRET_LENGTH = 4;
// Below this length a value may well be part of another word or number, as "test" is of "latest".
const SHORT_WORD = /^[a-z\d]{1,7}$/i;
const WORD_START = String.raw`(?:(?<![A-Za-z\d])|(?<=%[\dA-Fa-f]{2}|\\[nrt]|\\u[\dA-Fa-f]{4}|\[[\d;]{1,12}m))`;
// Errors are written in these words, so a mask in their place would give the value away and spoil the sentence.
const WORDS_OF_ERRORS = new Set(
  `address argument array body boolean call code command config data default error exit false field file folder
  header host http https input integer json limit line list local manual message name none null number object
  output path port program query remote reply request result schema server service source stderr stdout stream
  string text time timeout tool true type value yaml`.split(/\s+/),
);
// Short-lived tokens keep coming for as long as the server runs.
const MAX_SECRETS = 500;

const CREDENTIAL_NAME =
  /auth|token|key|secret|pass|pwd|bearer|session|cookie|credential|jwt|csrf|xsrf|signature/i;
const LOOKALIKE = /author(?!i[sz])|key(?:word|board|space)|passenger|bypass|tokenizer|max_?tokens/gi;

export function isCredentialName(name: string): boolean {
  return CREDENTIAL_NAME.test(name.replace(LOOKALIKE, ''));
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
    if (!WORDS_OF_ERRORS.has(value.toLowerCase())) this.#all.add(value);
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
    if (value.length < MIN_SECRET_LENGTH || this.#values.has(value)) return;
    // The oldest stay: those are the configured keys, which never expire.
    if (this.#values.size >= MAX_SECRETS) this.#values.delete([...this.#values][MAX_SECRETS / 2] ?? '');
    this.#values.add(value);
    this.#pattern = undefined;
  }

  mask(text: string): string {
    if (this.isEmpty) return text;
    this.#pattern ??= new RegExp(
      [...new Set([...this.#values].flatMap(spellingsOf))]
        .sort((a, b) => b.length - a.length)
        .map((value) =>
          SHORT_WORD.test(value) ? `${WORD_START}${value}(?![A-Za-z\\d])` : escapeRegExp(value),
        )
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
