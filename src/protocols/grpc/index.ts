import type { GrpcTemplate } from '../../manual/templates/grpc.ts';
import { stringifyJson } from '../../support/json.ts';
import { Arguments } from '../arguments.ts';
import { withDeadline } from '../deadline.ts';
import { notSentFailure } from '../failures.ts';
import type { CallContext, Protocol } from '../protocol.ts';
import { collectStream } from '../stream/collect.ts';
import { discoverTools } from './discover.ts';
import { fixedCall, usesFixedService } from './fixed-service.ts';
import { decodeMessage, encodeMessage } from './messages.ts';
import { Rpc, type Call } from './rpc.ts';
import { findMethod } from './services.ts';

export const protocol: Protocol<GrpcTemplate> = {
  async call(template, args, context) {
    const seconds = args.number(template.timeout, 'timeout');
    const unarySeconds = seconds ?? context.limits.http_seconds;
    const rpc = new Rpc(template, args, context);
    const call = usesFixedService(template)
      ? fixedCall(template, args.leftover(), context)
      : await withDeadline(context, unarySeconds, (signal) => prepare(rpc, args, context, signal));
    if (call.isStream)
      return collectStream(context, { seconds }, (items, signal) =>
        rpc.stream(call.path, call.request, signal, (reply) => items.addText(call.toText(reply))),
      );
    const reply = await withDeadline(context, unarySeconds, (signal) =>
      rpc.unary(call.path, call.request, signal),
    );
    return { kind: 'text', text: call.toText(reply) };
  },

  discover(template, context) {
    const args = new Arguments();
    const seconds = args.number(template.timeout, 'timeout') ?? context.limits.http_seconds;
    return withDeadline(context, seconds, (signal) =>
      discoverTools(new Rpc(template, args, context), signal),
    );
  },
};

async function prepare(rpc: Rpc, args: Arguments, context: CallContext, signal: AbortSignal): Promise<Call> {
  const method = await findMethod(rpc, rpc.template.method_name ?? context.tool.name, signal);
  if (method.takesStream) {
    const message = `${method.path} takes a stream of requests, which a tool call cannot give. Use a unary or server-streaming method.`;
    throw notSentFailure('unsupported', message);
  }
  return {
    path: method.path,
    request: encodeMessage(method.requestType, args.leftover()),
    isStream: method.givesStream,
    toText: (reply) => stringifyJson(decodeMessage(method.responseType, reply)),
  };
}
