import { Failure, toFailure } from '../support/failure.ts';
import { FieldFailure } from './fields.ts';
import type { Problem } from './model.ts';

/** A config that cannot be used at all. Serving on without its policy would be unsafe. */
export class ConfigFailure extends Failure {
  readonly problems: Problem[];

  constructor(file: string | undefined, error: unknown, earlier: Problem[] = []) {
    const { code, message, details } = toFailure(error, 'invalid_document');
    super(code, `The config ${details.file ?? file ?? 'object'} cannot be used. ${message}`, {
      ...details,
      cause: error,
    });
    const faults = error instanceof FieldFailure ? error.faults : [{ message, position: details.position }];
    const place = { severity: 'error' as const, file: details.file ?? file };
    this.problems = [...earlier, ...faults.map((fault) => ({ ...place, ...fault }))];
  }
}
