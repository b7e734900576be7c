import { isCredentialName } from '../../manual/secrets.ts';
import { DOLLAR } from '../../manual/variables.ts';
import { mapStrings, own, toText, valueAt, type JsonObject, type JsonPath } from '../../support/json.ts';
import { convertArguments, convertSetting, convertText } from '../import/values.ts';
import { Vault } from '../import/vault.ts';

const SECRET_FIELDS = /^(?:api_key|password|client_secret|credential)$/;
const NAMED_VALUES = /^(?:headers|env|env_vars|connection_params)$/;

/** Keeps secret values out of a converted manual. Each that was written in full becomes a variable. */
export class Scrubber {
  readonly #context = { vault: new Vault((name) => name, {}), projectFolder: '', bareReferences: true };

  get newVariables(): string[] {
    return [...this.#context.vault.added.keys()];
  }

  /** `defaults` are the manual's own values of variables, for which 1.1 has no place. */
  scrub(template: JsonObject, defaults: Readonly<Record<string, string>>): JsonObject {
    const scrubbed = mapStrings(template, (written, path) => {
      if (path[0] === 'content' || path[0] === 'query') return written;
      const text = written.replace(
        /\$\{(?:\w+\|)*(\w+)\}|\$(\w+)/g,
        (match, braced?: string, bare?: string) => {
          const name = braced ?? bare ?? '';
          return (
            (isCredentialName(name) ? undefined : own(defaults, name)) ?? (braced ? `\${${name}}` : match)
          );
        },
      );
      return this.#hide(text, path, template).replaceAll(DOLLAR, '$');
    });
    return scrubbed as JsonObject;
  }

  #hide(text: string, path: JsonPath, template: JsonObject): string {
    const [field, parent] = [String(path.at(-1)), String(path.at(-2))];
    const hideEach = (part: string, convert: (literal: string) => string) =>
      part
        .split(/(UTCP_ARG_.+?_UTCP_(?:END|ARG)|\$\{[^{}]+\}|\$\w+|\{[^{}]+\})/)
        .map((piece, index) => (index % 2 || !piece ? piece : convert(piece)))
        .join('');
    const isSecret = SECRET_FIELDS.test(field) || (NAMED_VALUES.test(parent) && isCredentialName(field));
    if (isSecret && !/\$\{?\w|UTCP_ARG_/.test(text))
      return convertSetting(field === 'credential' ? 'ice_credential' : field, text, this.#context);
    if (parent === 'args') {
      const before = valueAt(template, [...path.slice(0, -1), Number(field) - 1]);
      return convertArguments('arg', [toText(before ?? ''), text], this.#context)[1] ?? text;
    }
    if (field !== 'url' && field !== 'command') return text;
    return hideEach(text, (literal) => convertText(field, literal, { ...this.#context, keepsIds: true }));
  }
}
