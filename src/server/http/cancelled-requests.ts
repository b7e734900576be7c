import type {
  RequestId,
  Server,
  WebStandardStreamableHTTPServerTransport,
} from '@modelcontextprotocol/server';

const FIRST_REVISION_WITHOUT_BATCHES = '2025-06-18';
const MAX_RECENT_IDS = 100;
const CANCELLED = { code: -32_800, message: 'The request was cancelled.' };

/**
 * A cancelled request gets no response, but the SDK's transport lets go of a request only when it sends one.
 * Its connection would stay open for good, and keep the session alive and a shutdown waiting.
 */
export function releaseCancelledRequests(
  server: Server,
  transport: WebStandardStreamableHTTPServerTransport,
): void {
  const release = (id: RequestId) => {
    // With the stream closed, the response goes nowhere. A batch's stream must stay for the other responses.
    if ((server.getNegotiatedProtocolVersion() ?? '') >= FIRST_REVISION_WITHOUT_BATCHES)
      transport.closeSSEStream(id);
    transport.send({ jsonrpc: '2.0', id, error: CANCELLED }).catch(() => {});
  };
  // Each message is a POST of its own, so a cancellation can overtake its request.
  const recent = new Map<RequestId, 'arrived' | 'overtaken'>();
  const note = (id: RequestId, state: 'arrived' | 'overtaken') => {
    const [oldest] = recent.set(id, state).keys();
    if (oldest !== undefined && recent.size > MAX_RECENT_IDS) recent.delete(oldest);
  };
  const deliver = transport.onmessage;
  transport.onmessage = (message, extra) => {
    if ('method' in message && 'id' in message) {
      const isCancelled = recent.get(message.id) === 'overtaken';
      note(message.id, 'arrived');
      if (isCancelled) return void setImmediate(release, message.id);
    }
    deliver?.(message, extra);
    const isCancellation = 'method' in message && message.method === 'notifications/cancelled';
    const id = isCancellation ? message.params?.requestId : undefined;
    if (typeof id !== 'string' && typeof id !== 'number') return;
    // The call first withdraws its open questions, on that same stream.
    setImmediate(release, id);
    if (!recent.has(id)) note(id, 'overtaken');
  };
}
