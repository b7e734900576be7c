import type { Caller } from '../catalog/caller.ts';
import type { Asker } from '../envelope/asker.ts';
import type { RunRecord } from '../envelope/run/records.ts';
import type { RunState } from '../envelope/run/state.ts';
import type { CallContext } from '../protocols/protocol.ts';
import type { Service } from './service.ts';

/** Who asks the service for something, and how they can be reached meanwhile. */
export interface ServiceRequest extends Pick<CallContext, 'signal' | 'progress' | 'trace'> {
  service: Service;
  caller: Caller;
  /** Absent when nobody can be asked. A run then waits for an answer on the page or in a terminal. */
  asker?: Asker;
  /** Come back as soon as a run has questions, because the front end asks them in its reply. */
  returnsQuestions?: boolean;
  /** How long to wait for a run when its options do not say. */
  waitSeconds?: number;
  /** How long other steps get to finish once a question is open that is not being asked. */
  graceMs?: number;
  onRecord?: (record: RunRecord, state: RunState) => void;
}
