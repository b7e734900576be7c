/** Who is calling. Runs, sessions and stored results belong to a caller by name. */
export interface Caller {
  name: string;
  /** Whether a tool name is among those this caller may list, search and call. */
  mayUse(name: string): boolean;
}

/** Whether the caller may use all that a manual of this name could offer. */
export function mayUseManual(caller: Caller, manual: string): boolean {
  return caller.mayUse(`${manual}__`) || caller.mayUse(`${manual}.`);
}

/** Only the glob `*` matches the empty name. */
export function mayUseAll(caller: Caller): boolean {
  return caller.mayUse('');
}

/** The one user of a server that has no authentication. */
export const LOCAL_CALLER: Caller = { name: 'local', mayUse: () => true };
