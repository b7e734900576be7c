import type { CallContext } from './protocol.ts';

/** Servers written for the Go SDK expect a tool's name with that of its manual in front. */
export function goSdkName({ manual, tool }: Pick<CallContext, 'manual' | 'tool'>): string {
  return tool.name.startsWith(`${manual}.`) ? tool.name : `${manual}.${tool.name}`;
}
