import type { GrpcTemplate } from '../../manual/templates/grpc.ts';
import { stringifyJson } from '../../support/json.ts';
import { Arguments } from '../arguments.ts';
import { withDeadline } from '../deadline.ts';
import { notSentFailure } from '../failures.ts';
import type { CallContext, Protocol } from '../protocol.ts';
import { collectStream } from '../stream/items.ts';
import { discoverTools } from './discover.ts';
import { fixedCall, usesFixedService } from './fixed-service.ts';
import { decodeMessage, encodeMessage } from './messages.ts';
import { Rpc, type Call } from './rpc.ts';
import { findMethod } from './services.ts';

export const protocol: Protocol<GrpcTemplate> = {
  async call(template, args, context) {
    const seconds = args.timeout(template.timeout);
    const rpcIn = (timed: CallContext) => new Rpc(template, args, timed);
    const call = await withDeadline(context, seconds, (timed) => prepare(rpcIn(timed), args, context));
    if (call.isStream)
      return collectStream(context, { seconds }, (items, timed) =>
        rpcIn(timed).stream(call.path, call.request, (reply) => items.addText(call.toText(reply))),
      );
    const reply = await withDeadline(context, seconds, (timed) =>
      rpcIn(timed).unary(call.path, call.request),
    );
    return { kind: 'text', text: call.toText(reply) };
  },

  discover(template, context) {
    const args = new Arguments();
    const seconds = args.timeout(template.timeout);
    return withDeadline(context, seconds, (timed) => discoverTools(new Rpc(template, args, timed)));
  },
};

async function prepare(rpc: Rpc, args: Arguments, context: CallContext): Promise<Call> {
  if (usesFixedService(rpc.template)) return fixedCall(rpc.template, args.leftover(), context);
  const method = await findMethod(rpc, rpc.template.method_name ?? context.tool.name);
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
