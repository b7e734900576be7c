import { decodeText, encodingNamed } from '../../manual/document/decode.ts';
import { parseDocument } from '../../manual/document/parse.ts';
import { refuseTemplate } from '../../manual/templates/kind.ts';
import { addressOf, isPort, type SocketTemplate } from '../../manual/templates/socket.ts';
import { ignoreErrors } from '../../support/failure.ts';
import { stringifyJson, toText } from '../../support/json.ts';
import { Arguments } from '../arguments.ts';
import { bareHost } from '../network/addresses.ts';
import { toOutput } from '../output.ts';
import type { CallContext, Discovery, PlainOutput, SourceContext } from '../protocol.ts';
import { fillMessageText, toOneLine } from '../stream/message.ts';
import { goToolName } from '../tool-names.ts';

export const DISCOVERY_REQUEST = '{"type":"utcp"}';

/** Where to connect. No argument has a say in it. */
export function targetOf(template: SocketTemplate, { network }: SourceContext) {
  const port = Number(template.port);
  if (!isPort(port)) {
    throw refuseTemplate(`Expected "port" to be 1 to 65535, but it is "${template.port}".`);
  }
  network.checkHost(template.host);
  return { host: bareHost(template.host), port, address: addressOf(template) };
}

/** `delimiter` is what will end the payload on the wire, if anything. */
export function buildPayload(
  template: SocketTemplate,
  args: Arguments,
  context: CallContext,
  delimiter?: string,
): string {
  const { wire_format, request_data_format, request_data_template } = template;
  if (wire_format === 'go') return stringifyJson({ tool: goToolName(context), args: args.leftover() });
  if (request_data_format === 'json') return stringifyJson(args.leftover());
  if (request_data_template !== undefined) return fillMessageText(request_data_template, args, delimiter);
  return args
    .orderedLeftover()
    .map(([name, value]) => (/[\r\n]/.test(delimiter ?? '') ? toOneLine(value, name) : toText(value)))
    .join(' ');
}

/** The reply as text, or as bytes when it is not valid in the template's encoding. */
export function decodeReply(bytes: Buffer, template: SocketTemplate, notice?: string): PlainOutput {
  const encoding = encodingNamed(template.response_byte_format ?? undefined);
  const text = encoding && decodeStrictly(bytes, encoding, notice !== undefined);
  if (text !== undefined) return { kind: 'text', text, notice };
  const sniffed = toOutput(bytes);
  const mimeType = sniffed.kind === 'bytes' ? sniffed.mimeType : 'application/octet-stream';
  return { kind: 'bytes', bytes, mimeType, notice };
}

function decodeStrictly(bytes: Buffer, encoding: string, isCut: boolean): string | undefined {
  if (encoding === 'windows-1252') return decodeText(bytes, encoding);
  return ignoreErrors(() => new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream: isCut }));
}

export async function readManual(
  bytes: Buffer,
  template: SocketTemplate,
  context: SourceContext,
): Promise<Discovery> {
  const encoding = encodingNamed(template.response_byte_format ?? 'utf-8');
  return { document: await parseDocument(decodeText(bytes, encoding), context.limits) };
}
