import { resumeEnvelope, runEnvelope } from './envelopes.ts';
import type { BuiltInTool } from './request.ts';

/** In the order in which they are listed. */
export const BUILT_IN_TOOLS: BuiltInTool[] = [runEnvelope, resumeEnvelope];
