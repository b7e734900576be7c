/** Everything needed to start one call. */
export interface Launch {
  program: string;
  args: string[];
  /** Laid over the inherited variables and the template's. */
  env?: Record<string, string>;
  /** What to write to the child, by file descriptor. Stdin is closed unless it is named. */
  feeds?: Map<number, string>;
  /** By step, the file descriptor on which the shell waits to get that step's output back. */
  echoes?: Map<number, number>;
  /** The program gets text from the model as its arguments. */
  takesArguments?: boolean;
}

/** A script prints this between the outputs of its steps. It never holds it in this form, so `ps` cannot print it. */
export const STEP_MARK_TEXT = `utcp-wuce-step-${Math.random().toString(36).slice(2)}`;
export const STEP_MARK = Buffer.from(`\x1e${STEP_MARK_TEXT}\x1e`);
