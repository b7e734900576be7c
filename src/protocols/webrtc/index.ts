import { parseManual } from '../../manual/manual.ts';
import type { WebRtcTemplate } from '../../manual/templates/webrtc.ts';
import { Failure } from '../../support/failure.ts';
import { isObject, stringifyJson, toText, type Json } from '../../support/json.ts';
import { shorten } from '../../support/text.ts';
import { Arguments } from '../arguments.ts';
import { untilAborted, withDeadline } from '../deadline.ts';
import { MAX_QUOTED_CHARACTERS, upstreamFailure } from '../failures.ts';
import type { Discovery, Omission, Protocol, SourceContext } from '../protocol.ts';
import { goToolName } from '../tool-names.ts';
import { connectPeer } from './connect.ts';
import type { Peer } from './peer.ts';

export const protocol: Protocol<WebRtcTemplate> = {
  call(template, args, context) {
    return withPeer(template, args, context, async (peer, signal) => {
      const request = peer.speaksGo
        ? { tool: template.tool_name ?? goToolName(context), args: args.values }
        : { type: 'tool_call', tool: template.tool_name ?? context.tool.name, inputs: args.values };
      const { error, output, result } = await peer.request(request, signal);
      if (error) throw refusal(template, error);
      return { kind: 'text', text: toText((output === undefined ? result : output) ?? null) };
    });
  },

  discover(template, context) {
    return withPeer(template, new Arguments(), context, async (peer, signal) => {
      const { tools, manual, error } = peer.greeting ?? (await peer.request({ type: 'list_tools' }, signal));
      if (error) throw refusal(template, error);
      return readTools(manual ?? { tools }, template, context);
    });
  },
};

function withPeer<Result>(
  template: WebRtcTemplate,
  args: Arguments,
  context: SourceContext,
  work: (peer: Peer, signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const { timeout, tool_name: _, ...connection } = template;
  const key = stringifyJson(['webrtc', context.network.key, connection]);
  return withDeadline(context, args.timeout(timeout), async ({ signal }, offClock) => {
    const opening = context.pool.get(key, (forget) => connectPeer(template, context, forget));
    const peer = untilAborted(signal, opening);
    // Connecting has its own limit, which only an envelope's or a policy's overrules.
    return work(await (context.timeoutSeconds === undefined ? offClock(peer) : peer), signal);
  });
}

/** The peer's own tools run on the source's connection. A manual that points elsewhere is a remote one. */
async function readTools(
  document: Json,
  template: WebRtcTemplate,
  context: SourceContext,
): Promise<Discovery> {
  const { signaling_server, peer_id } = template;
  const omissions: Omission[] = [];
  const { tools } = await parseManual(document, {
    remote: true,
    customTypes: [],
    inheritance: {
      template: { call_template_type: 'webrtc', signaling_server, peer_id },
      fromOperator: false,
    },
    report: ({ severity, message, tool }) =>
      severity === 'error' ? omissions.push({ message, tool }) : context.warn(message),
  });
  if (tools.some((tool) => tool.template.peer_id !== peer_id)) return { document };
  return {
    tools: tools.map(({ name, description, tags, inputs, annotations, template: { tool_name } }) => ({
      name,
      description,
      tags,
      inputs,
      annotations,
      fields: { tool_name },
    })),
    omissions,
  };
}

function refusal({ peer_id }: WebRtcTemplate, error: Json): Failure {
  const said = isObject(error) && Object.keys(error).length === 1 ? (error.message ?? error) : error;
  const message = `The peer "${peer_id}" answered with an error: ${shorten(toText(said), MAX_QUOTED_CHARACTERS)}`;
  return upstreamFailure(message);
}
