import { entriesOf, isObject, type Json, type JsonObject } from '../support/json.ts';
import { parseConfig, type Config } from './config.ts';
import { ConfigFailure } from './config-failure.ts';
import type { Problem } from './model.ts';

/** What is left of an unusable config without the fields that are at fault. Adds each new fault to `problems`. */
export async function salvageConfig(
  document: Json,
  file: string | undefined,
  problems: Problem[],
): Promise<Config> {
  const report = (problem: Problem) => {
    if (!problems.some(({ message }) => message === problem.message)) problems.push(problem);
  };
  const usable: JsonObject = {};
  for (const [field, value] of isObject(document) ? entriesOf(document) : []) {
    try {
      await parseConfig({ ...usable, [field]: value }, file, () => {});
      usable[field] = value;
    } catch (error) {
      new ConfigFailure(file, error).problems.forEach(report);
    }
  }
  return parseConfig(usable, file, report);
}
