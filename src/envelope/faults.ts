import { Failure } from '../support/failure.ts';

export type Fault = { stepName?: string; error: string };

// Faults are reported as plain data, so their causes are kept beside them.
const causes = new WeakMap<Fault, unknown>();

export function faultOf(stepName: string | undefined, error: string, cause?: unknown): Fault {
  const fault = stepName === undefined ? { error } : { stepName, error };
  causes.set(fault, cause);
  return fault;
}

export function causeOf(fault: Fault): unknown {
  return causes.get(fault);
}

/** An envelope that cannot run, with everything that is wrong with it. */
export class PlanningFailure extends Failure {
  readonly faults: Fault[];

  constructor(faults: Fault[]) {
    const lines = faults.map(({ stepName, error }) =>
      stepName === undefined ? error : `Step "${stepName}": ${error}`,
    );
    super('invalid_envelope', lines.join('\n'), { notSent: true, cause: faults.map(causeOf).find(Boolean) });
    this.faults = faults;
  }
}
