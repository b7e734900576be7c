import protobuf from 'protobufjs';
import type { GrpcTemplate } from '../../manual/templates/grpc.ts';
import { stringifyJson, type JsonObject } from '../../support/json.ts';
import type { CallContext, DiscoveredTool } from '../protocol.ts';
import { goToolName } from '../tool-names.ts';
import { decodeMessage } from './messages.ts';
import type { Call, Rpc } from './rpc.ts';

/** The one service of the Go SDK, which carries any tool's arguments and result as JSON text. */
export const FIXED_SERVICE = 'grpcpb.UTCPService';

const { root } = protobuf.parse(`syntax = "proto3";
  message Tool { string name = 1; string description = 2; }
  message Manual { string version = 1; repeated Tool tools = 2; }
  message ToolCallRequest { string tool = 1; string args_json = 2; }
  message ToolCallResponse { string result_json = 1; }`);

export function usesFixedService({ service_name, method_name, proto_file }: GrpcTemplate): boolean {
  if (service_name === undefined) return method_name === undefined && proto_file === undefined;
  return service_name === FIXED_SERVICE || (service_name === 'UTCPService' && proto_file === undefined);
}

export async function listFixedTools(rpc: Rpc): Promise<DiscoveredTool[]> {
  const reply = await rpc.unary(`/${FIXED_SERVICE}/GetManual`, new Uint8Array());
  const { tools } = decodeMessage(root.lookupType('Manual'), reply) as {
    tools: { name: string; description: string }[];
  };
  return tools
    .filter(({ name }) => name !== '')
    .map((tool) => ({
      ...tool,
      tags: [],
      inputs: { type: 'object', additionalProperties: true },
      fields: {},
    }));
}

export function fixedCall(template: GrpcTemplate, args: JsonObject, context: CallContext): Call {
  const isStream = template.stream ?? template.method_name === 'CallToolStream';
  const request = { tool: template.tool_name ?? goToolName(context), argsJson: stringifyJson(args) };
  return {
    path: `/${FIXED_SERVICE}/${isStream ? 'CallToolStream' : 'CallTool'}`,
    request: root.lookupType('ToolCallRequest').encode(request).finish(),
    isStream,
    toText: (reply) =>
      (decodeMessage(root.lookupType('ToolCallResponse'), reply) as { resultJson: string }).resultJson,
  };
}
