import { isIP } from 'node:net';
import { Client, connectivityState, credentials, type ChannelCredentials } from '@grpc/grpc-js';
import { readBytes } from '../../manual/document/parse.ts';
import type { GrpcTemplate } from '../../manual/templates/grpc.ts';
import { refuseTemplate } from '../../manual/templates/kind.ts';
import { Failure, messageOf } from '../../support/failure.ts';
import { resolvePath } from '../../support/paths.ts';
import { Arguments } from '../arguments.ts';
import { untilAborted } from '../deadline.ts';
import { bareHost } from '../network/addresses.ts';
import { connectionFailure, USER_AGENT } from '../network/network.ts';
import type { SourceContext } from '../protocol.ts';

export interface Address {
  host: string;
  port: number;
  /** `host:port`. */
  authority: string;
  isSecure: boolean;
}

/** A connected client. What was learnt over it is dropped with it, since the server may have changed. */
export interface Channel {
  client: Client;
  cache: Map<string, unknown>;
  close(): void;
}

const GO_SDK_PORT = 9339;
const CONNECT_MS = 10_000;

export function addressOf(template: GrpcTemplate): Address {
  const written = isIP(template.host) === 6 ? `[${template.host}]` : template.host;
  const [, scheme, host, portInHost] =
    /^(?:(\w+):\/\/+)?([\w.-]+|\[[\da-f:.]+\])(?::(\d+))?\/?$/i.exec(written) ?? [];
  const isSecure =
    template.use_ssl ?? (/^(?:https|grpcs)$/i.test(scheme ?? '') || template.ca_file !== undefined);
  const usual = isSecure ? 443 : scheme === 'http' ? 80 : GO_SDK_PORT;
  const port = new Arguments().number(template.port, 'port') ?? Number(portInHost ?? usual);
  if (host === undefined || !Number.isInteger(port) || port < 1 || port > 65_535) {
    const message = `Expected a host and a port from 1 to 65535, but they are "${template.host}" and ${port}.`;
    throw refuseTemplate(message);
  }
  return { host: bareHost(host), port, authority: `${host}:${port}`, isSecure };
}

/** One that is no longer connected is replaced: that looks the host up again, and skips gRPC's back-off. */
export async function channelTo(
  address: Address,
  template: GrpcTemplate,
  context: SourceContext,
): Promise<Channel> {
  const { ca_file, cert_file, key_file } = template;
  const key = JSON.stringify(['grpc', context.network.key, address, ca_file, cert_file, key_file]);
  const open = async (forget: () => void): Promise<Channel> => {
    const client = await connect(address, await credentialsFor(address, template, context), context);
    const close = () => {
      forget();
      client.close();
    };
    return { client, cache: new Map(), close };
  };
  const kept = await untilAborted(context.signal, context.pool.get(key, open));
  if (kept.client.getChannel().getConnectivityState(false) === connectivityState.READY) return kept;
  kept.close();
  return untilAborted(context.signal, context.pool.get(key, open));
}

async function credentialsFor({ isSecure }: Address, template: GrpcTemplate, context: SourceContext) {
  if (!isSecure) return credentials.createInsecure();
  const read = async (file?: string) =>
    file
      ? readBytes(resolvePath(file, context.folders), context.limits.document_bytes, 'document_bytes')
      : null;
  const files = await Promise.all([
    read(template.ca_file),
    read(template.key_file),
    read(template.cert_file),
  ]);
  try {
    return credentials.createSsl(...files);
  } catch (error) {
    const message = `Its TLS files cannot be used: ${messageOf(error)}. Check "ca_file", "cert_file" and "key_file".`;
    throw refuseTemplate(message, error);
  }
}

/** gRPC is given addresses and not the name, so that what was checked is what is connected to. */
async function connect(
  address: Address,
  secrets: ChannelCredentials,
  context: SourceContext,
): Promise<Client> {
  const { host, port, authority, isSecure } = address;
  const addresses = await context.network.resolve(host).catch((error: unknown) => {
    throw connectionFailure(error, authority);
  });
  const reasons: string[] = [];
  for (const family of [4, 6]) {
    const places = addresses
      .filter((found) => found.family === family)
      .map((found) => (family === 6 ? `[${found.address}]:${port}` : `${found.address}:${port}`));
    if (places.length === 0) continue;
    const client = new Client(`ipv${family}:${places.join(',')}`, secrets, {
      'grpc.default_authority': authority,
      ...(isSecure && !isIP(host) && { 'grpc.ssl_target_name_override': host }),
      'grpc.primary_user_agent': USER_AGENT,
      'grpc.max_receive_message_length': Math.min(context.limits.reply_bytes, 2 ** 31 - 1),
      'grpc.use_local_subchannel_pool': 1,
      'grpc.enable_http_proxy': 0,
      'grpc.enable_channelz': 0,
    });
    const reason = await whyNotReady(client);
    if (reason === undefined) return client;
    client.close();
    reasons.push(reason);
  }
  const reason = reasons[0] ?? 'it has no address';
  // grpc-js has no code for why a connection failed, only text.
  const isCertificate = /certificate/i.test(reason);
  const fix = isCertificate
    ? 'For a private CA, name its file in "ca_file".'
    : 'Check the address, "use_ssl" and that the service is running.';
  throw new Failure('unreachable', `Cannot reach ${authority}: ${reason}. ${fix}`, {
    notSent: true,
    transient: !isCertificate,
  });
}

async function whyNotReady(client: Client): Promise<string | undefined> {
  const channel = client.getChannel();
  const deadline = Date.now() + CONNECT_MS;
  for (;;) {
    const state = channel.getConnectivityState(true);
    if (state === connectivityState.READY) return undefined;
    if (state === connectivityState.TRANSIENT_FAILURE) break;
    const late = await new Promise((resolve) => channel.watchConnectivityState(state, deadline, resolve));
    if (late) return `no answer within ${CONNECT_MS / 1000} s`;
  }
  // Only a call, which now fails at once, is told the cause.
  const same = (bytes: Buffer) => bytes;
  const details = await new Promise<string>((resolve) =>
    client.makeUnaryRequest(
      '/grpc.health.v1.Health/Check',
      same,
      same,
      Buffer.alloc(0),
      { deadline },
      (error) => resolve(error?.details ?? ''),
    ),
  );
  // grpc-js gives the socket's error only within its own text.
  const cause = /Last error: (?:Error: )?(.*?)(?: \(\d{4}-.*|\.? Resolution note.*)?\.?$/s.exec(details)?.[1];
  return cause && cause !== 'null' ? cause.trim() : 'the connection failed';
}
