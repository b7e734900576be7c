import { callToolTool } from './call-tool.ts';
import { resumeEnvelope, runEnvelope } from './envelopes.ts';
import { listToolsTool, requiredKeysTool, toolInfoTool } from './inspect.ts';
import { readResultTool } from './read-result.ts';
import { deregisterManualTool, registerManualTool } from './register.ts';
import type { BuiltInTool } from './request.ts';
import { searchToolsTool } from './search-tools.ts';

/** In the order in which they are listed. */
export const BUILT_IN_TOOLS: BuiltInTool[] = [
  runEnvelope,
  resumeEnvelope,
  searchToolsTool,
  callToolTool,
  readResultTool,
  listToolsTool,
  toolInfoTool,
  requiredKeysTool,
  registerManualTool,
  deregisterManualTool,
];
