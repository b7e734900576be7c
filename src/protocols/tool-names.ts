import { urlBelow } from './http/url.ts';
import type { CallContext } from './protocol.ts';

/** A tool's name as the service knows it, without the manual's. */
export function bareToolName({ manual, tool }: CallContext): string {
  return tool.name.startsWith(`${manual}.`) ? tool.name.slice(manual.length + 1) : tool.name;
}

/** Servers written for the Go SDK expect a tool's name with that of its manual in front. */
export function goToolName(context: CallContext): string {
  return `${context.manual}.${bareToolName(context)}`;
}

/** Where the Go SDK calls a tool: below the address of the manual. */
export function goToolUrl(base: URL, context: CallContext): URL {
  return urlBelow(base, encodeURIComponent(goToolName(context)));
}
