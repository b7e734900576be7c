import type { Problem } from '../manual/model.ts';
import { showLocation } from '../manual/written-credentials.ts';
import { log } from '../support/log.ts';

export function logProblem({ severity, message, file, position }: Problem, manual?: string): void {
  const place = file && position ? ` (${showLocation(file)}:${position.line}:${position.column})` : '';
  log(
    severity === 'error' ? 'error' : 'warn',
    `${manual ? `Source "${manual}"` : 'Config'}${place}: ${message}`,
  );
}
