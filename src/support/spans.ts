import {
  context,
  createTraceState,
  isSpanContextValid,
  SpanKind,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import type { Attributes, Context, ProxyTracerProvider } from '@opentelemetry/api';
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
  const { traceId, spanId, traceFlags, traceState } = span.spanContext();
  const tracestate = traceState?.serialize();
  const traceparent = `00-${traceId}-${spanId}-${traceFlags.toString(16).padStart(2, '0')}`;
  return {
    trace: isSpanContextValid(span.spanContext())
      ? { traceparent, ...(tracestate && { tracestate }) }
      : parent,
    end(errorType) {
      // An error's message stays out, since it may quote arguments or results.
      if (errorType) span.setAttribute('error.type', errorType).setStatus({ code: SpanStatusCode.ERROR });
      span.end();
    },
  };
}

/** Sends the spans that the SDK still holds, which exiting would lose. */
export async function flushSpans(): Promise<void> {
  // The SDK may have its own copy of the API, whose class `instanceof` would not know.
  const proxy = trace.getTracerProvider() as Partial<ProxyTracerProvider>;
  const provider = proxy.getDelegate?.() as { forceFlush?: () => Promise<void> } | undefined;
  await provider?.forceFlush?.().catch(() => {});
}

function contextOf(parent: Trace | undefined): Context {
  if (!parent) return context.active();
  const traceState = createTraceState(parent.tracestate);
  return trace.setSpanContext(context.active(), { ...partsOfTrace(parent), traceState, isRemote: true });
}
