import { unescape } from 'node:querystring';
import { mapStrings, type JsonObject } from '../support/json.ts';
import type { Secrets } from './secrets.ts';

// Narrower than for variables, because most of what is written in a manual is plain data that results repeat.
const NAME =
  /^(?:key|appid|sig|authorization)$|(?:api|access|secret)[-_]?key$|(?:token|secret|password|signature)$/i;
const LITERAL = /^(?!.*(?:UTCP_ARG_|\$[\w{])).{8,}$/;
const QUERY_PAIR = /(?<=[?&])([^=&#]+)=([^&#]*)/g;
const NAMED_VALUES = new Set(['headers', 'query_params', 'env_vars']);

/** A key that is written out in a template is masked like one that comes from a variable. */
export function addWrittenCredentials(template: JsonObject, secrets: Secrets): void {
  const add = (name: string, value: string) => {
    if (NAME.test(name) && LITERAL.test(value)) secrets.addCredential(value);
  };
  mapStrings(template, (text, [field, name]) => {
    if (NAMED_VALUES.has(String(field))) add(String(name), text);
    if (field === 'url' || field === 'file_path')
      for (const [, key = '', value = ''] of text.matchAll(QUERY_PAIR)) add(key, unescape(value));
    return text;
  });
}

/** A path as it is, and a URL without its login and its query. */
export function showLocation(location: string): string {
  return location.includes('://') ? location.replace(/(?<=:\/\/)[^/?#]*@|\?.*/gs, '') : location;
}
