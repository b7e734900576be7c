/** W3C trace context, under the names that it has as headers, in gRPC metadata and in MCP's `_meta`. */
export type Trace = { traceparent: string; tracestate?: string };

const TRACEPARENT = /^(?!ff)[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(?:-|$)/;
const TRACESTATE = /^[ -~]{1,512}$/;
const OPENTELEMETRY = Symbol.for('opentelemetry.js.api.1');

/** Only well-formed values are kept, because they come from the client and go upstream. */
export function readTrace(carrier: Readonly<Record<string, unknown>> | undefined): Trace | undefined {
  if (typeof carrier?.traceparent !== 'string') return undefined;
  const [, traceId, spanId, flags] = TRACEPARENT.exec(carrier.traceparent) ?? [];
  if (traceId === undefined) return undefined;
  const { tracestate } = carrier;
  return {
    traceparent: `00-${traceId}-${spanId}-${flags}`,
    ...(typeof tracestate === 'string' && TRACESTATE.test(tracestate) && { tracestate }),
  };
}

export function partsOfTrace({ traceparent }: Trace): {
  traceId: string;
  spanId: string;
  traceFlags: number;
} {
  const [, traceId = '', spanId = '', flags = ''] = traceparent.split('-');
  return { traceId, spanId, traceFlags: Number.parseInt(flags, 16) };
}

/** Whether an OpenTelemetry SDK has registered itself. Without one, the API is never loaded. */
export function recordsSpans(): boolean {
  return OPENTELEMETRY in globalThis;
}
