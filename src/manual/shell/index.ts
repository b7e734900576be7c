import { compileBash, type CompiledSteps } from './bash.ts';
import { compilePowerShell } from './powershell.ts';

/** Compiles commands for the shell of this system. Throws a `Failure` if a placeholder cannot be kept as data. */
export function compileSteps(
  commands: readonly string[],
  environment?: Readonly<Record<string, string>>,
): CompiledSteps {
  return process.platform === 'win32' ? compilePowerShell(commands) : compileBash(commands, environment);
}
