import {
  context,
  createTraceState,
  isSpanContextValid,
  SpanKind,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import type { Attributes, Context, ProxyTracerProvider, SpanContext } from '@opentelemetry/api';
import { partsOfTrace, type Trace } from './trace.ts';
import { PRODUCT } from './version.ts';

export interface OpenSpan {
  /** What the work inside the span passes on. */
  trace: Trace | undefined;
  end(errorType?: string): void;
}

export function startSpan(
  name: string,
  kind: 'SERVER' | 'CLIENT',
  attributes: Attributes,
  parent: Trace | undefined,
): OpenSpan {
  const span = trace
    .getTracer(PRODUCT.name, PRODUCT.version)
    .startSpan(name, { kind: SpanKind[kind], attributes }, contextOf(parent));
  return {
    trace: traceOf(span.spanContext()) ?? parent,
    end(errorType) {
      // An error's message stays out, since it may quote arguments or results.
      if (errorType) span.setAttribute('error.type', errorType).setStatus({ code: SpanStatusCode.ERROR });
      span.end();
    },
  };
}

/** The MCP library has a span for each request, which sees the client's `_meta` but not its headers. */
export function nestInRequest(client: Trace | undefined): Trace | undefined {
  const request = trace.getActiveSpan()?.spanContext();
  const isSameTrace = request && (!client || partsOfTrace(client).traceId === request.traceId);
  return (isSameTrace && traceOf(request)) || client;
}

/** Sends the spans that the SDK still holds, which exiting would lose. */
export async function flushSpans(): Promise<void> {
  // The SDK may have its own copy of the API, whose class `instanceof` would not know.
  const proxy = trace.getTracerProvider() as Partial<ProxyTracerProvider>;
  const provider = proxy.getDelegate?.() as { forceFlush?: () => Promise<void> } | undefined;
  await provider?.forceFlush?.().catch(() => {});
}

function traceOf(span: SpanContext): Trace | undefined {
  if (!isSpanContextValid(span)) return undefined;
  const tracestate = span.traceState?.serialize();
  const flags = span.traceFlags.toString(16).padStart(2, '0');
  return { traceparent: `00-${span.traceId}-${span.spanId}-${flags}`, ...(tracestate && { tracestate }) };
}

function contextOf(parent: Trace | undefined): Context {
  if (!parent) return context.active();
  const traceState = createTraceState(parent.tracestate);
  return trace.setSpanContext(context.active(), { ...partsOfTrace(parent), traceState, isRemote: true });
}
