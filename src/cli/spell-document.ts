import { dump } from 'js-yaml';
import { stringifyJson, type Json } from '../support/json.ts';

/** YAML if the file's name says so, else JSON. */
export function spellDocument(document: Json, file = ''): string {
  const json = `${stringifyJson(document, 2)}\n`;
  return /\.ya?ml$/i.test(file) ? dump(JSON.parse(json), { lineWidth: -1 }) : json;
}
