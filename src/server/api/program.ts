import type { ToolRequest } from '../tools/request.ts';

/** How `/tools` and `/rpc` call. UTCP clients give up after 30 s, and a client that leaves cancels its run. */
export const AS_PROGRAM = { isProgram: true, waitSeconds: 25 } satisfies Partial<ToolRequest>;
