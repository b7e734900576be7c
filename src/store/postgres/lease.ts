export const LEASE_MS = 5000;
export const HEARTBEAT_MS = 1000;

const LEASE = `interval '${LEASE_MS} milliseconds'`;

// Pieces of SQL about a row of `runs`. They use the database's clock, so those of replicas need not agree.

export const RENEW_LEASE = `lease_ends_at = clock_timestamp() + ${LEASE}`;

/** After a restart every owner gets the time of a lease to come back, with the outcomes that it holds. */
export const IS_OWNED = `(owner IS NOT NULL AND now() < greatest(lease_ends_at, pg_postmaster_start_time() + ${LEASE}))`;
