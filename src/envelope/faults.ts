import { Failure } from '../support/failure.ts';

export type Fault = { stepName?: string; error: string };

/** An envelope that cannot run, with everything that is wrong with it. */
export class PlanningFailure extends Failure {
  readonly faults: Fault[];

  constructor(faults: Fault[]) {
    const lines = faults.map(({ stepName, error }) =>
      stepName === undefined ? error : `Step "${stepName}": ${error}`,
    );
    super('invalid_envelope', lines.join('\n'), { notSent: true });
    this.faults = faults;
  }
}
