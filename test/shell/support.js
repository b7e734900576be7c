import { spawnSync } from 'node:child_process';
import { tool } from '../support/files.js';

export const arg = (name) => `UTCP_ARG_${name}_UTCP_END`;

/** A `cli` tool with these steps. In them, `<<name>>` is short for that argument's placeholder. */
export function shellTool(name, steps, properties = {}, fields = {}, more = {}) {
  const commands = [steps].flat().map((step) => {
    const { command, ...rest } = typeof step === 'string' ? { command: step } : step;
    return { command: spell(command), ...rest };
  });
  return tool(name, { call_template_type: 'cli', commands, ...fields }, properties, more);
}

export function spell(command) {
  return command.replace(/<<(\w+)>>/g, (_match, name) => arg(name));
}

/** A zombie has ended, though it keeps its id where nothing reaps orphans. */
export function isRunning(pid) {
  const { stdout, error } = spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' });
  if (error) throw error;
  return /^\s*[^Z\s]/.test(stdout);
}
