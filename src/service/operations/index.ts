import { activity, type Activity } from '../../catalog/activity.ts';
import type { ServerConfig } from '../../manual/server.ts';
import { openAudit, type Audit } from './audit.ts';
import { Metrics } from './metrics.ts';

/** The audit log and the metrics, each if the config asks for it. */
export class Operations {
  readonly audit: Audit | undefined;
  readonly metrics: Metrics | undefined;

  constructor({ audit, audit_file, metrics }: ServerConfig) {
    this.audit = audit ? openAudit(audit_file) : undefined;
    this.metrics = metrics ? new Metrics() : undefined;
    activity.subscribe(this.#record);
  }

  close(): void {
    activity.unsubscribe(this.#record);
  }

  readonly #record = (message: unknown) => {
    this.audit?.(message as Activity);
    this.metrics?.record(message as Activity);
  };
}
