import { Metadata, status, type Client, type ServiceError } from '@grpc/grpc-js';
import type { Auth } from '../../manual/auth.ts';
import { sizeFailure } from '../../manual/limits.ts';
import type { GrpcTemplate } from '../../manual/templates/grpc.ts';
import { Failure, refuseArgument } from '../../support/failure.ts';
import { shorten } from '../../support/text.ts';
import type { Arguments } from '../arguments.ts';
import { MAX_QUOTED_CHARACTERS, upstreamFailure } from '../failures.ts';
import { withAuth, type Authorized } from '../http/auth.ts';
import { buildHeaders, fillAuth, type Endpoint, type HeaderMap } from '../http/request.ts';
import { connectionFailure } from '../network/network.ts';
import type { SourceContext } from '../protocol.ts';
import { channelTo, addressOf, type Channel, type Address } from './channel.ts';

/** A request that is ready to be sent, and how to read its replies. */
export interface Call {
  path: string;
  request: Uint8Array;
  isStream: boolean;
  toText(reply: Buffer): string;
}

const TRANSIENT = [status.UNAVAILABLE, status.RESOURCE_EXHAUSTED, status.ABORTED, status.DEADLINE_EXCEEDED];

/** The server ended a call with a status other than OK. */
class StatusFailure extends Failure {
  readonly status: status;

  constructor(cause: ServiceError, where: string) {
    const { code, details } = cause;
    const isAuth = code === status.UNAUTHENTICATED || code === status.PERMISSION_DENIED;
    const hint = isAuth ? ' Check the credentials of this manual.' : '';
    const said = details && `\n${shorten(details, MAX_QUOTED_CHARACTERS)}`;
    super('upstream_error', `${where} answered ${status[code] ?? code}.${hint}${said}`, {
      transient: TRANSIENT.includes(code),
      cause,
    });
    this.status = code;
  }
}

export function hasStatus(error: unknown, code: status): boolean {
  return error instanceof StatusFailure && error.status === code;
}

/** The calls of one template, with its metadata and auth. Messages are bytes here. */
export class Rpc {
  readonly template: GrpcTemplate;
  readonly context: SourceContext;
  readonly address: Address;
  readonly #endpoint: Endpoint;

  constructor(template: GrpcTemplate, args: Arguments, context: SourceContext) {
    this.template = template;
    this.context = context;
    this.address = addressOf(template);
    const url = new URL(`${this.address.isSecure ? 'https' : 'http'}://${this.address.authority}`);
    const headers = {
      ...context.trace,
      ...(template.target && { target: template.target }),
      ...buildHeaders(template, args),
    };
    const auth = fillAuth(template.auth, args)?.map((item): Auth =>
      item.auth_type === 'api_key' ? { ...item, location: 'header' } : item,
    );
    this.#endpoint = { url, headers, auth };
    // Much gRPC is plain within a network, but a credential is not sent that way unless it is allowed.
    if (auth?.length) context.network.checkUrl(url);
  }

  channel(): Promise<Channel> {
    return channelTo(this.address, this.template, this.context);
  }

  async unary(path: string, request: Uint8Array): Promise<Buffer> {
    let only: Buffer | undefined;
    const wrongCount = (count: string) =>
      upstreamFailure(
        `${this.address.authority} sent ${count} where one was expected. Check that the .proto file is the server's.`,
      );
    await this.stream(path, request, (reply) => {
      if (only) throw wrongCount('several replies');
      only = reply;
    });
    if (!only) throw wrongCount('no reply');
    return only;
  }

  /** What `take` throws ends the call. A refused OAuth2 token is renewed once. */
  async stream(path: string, request: Uint8Array, take: (reply: Buffer) => void) {
    const { client } = await this.channel();
    let hasReplied = false;
    const send = ({ headers }: Authorized) =>
      this.#send(client, { path, request, metadata: this.#toMetadata(headers, path) }, (reply) => {
        hasReplied = true;
        take(reply);
      });
    const failure = await withAuth(this.#endpoint, this.context, send, {
      isRejection: (first) => !hasReplied && hasStatus(first, status.UNAUTHENTICATED),
    });
    if (failure) throw failure;
  }

  #toMetadata(headers: HeaderMap, path: string): Metadata {
    const basic = this.#endpoint.auth?.find((auth) => auth.auth_type === 'basic');
    // The Go SDK's service reads these two in place of "authorization".
    const forGo = basic &&
      path.startsWith('/grpcpb.') && { username: basic.username, password: basic.password };
    const metadata = new Metadata();
    for (const [name, value] of Object.entries({ ...headers, ...forGo })) {
      try {
        metadata.set(name, name.endsWith('-bin') ? Buffer.from(value, 'base64') : value);
      } catch (error) {
        throw refuseArgument(
          `The metadata "${name}" may only hold printable ASCII, in its name and its value.`,
          error,
        );
      }
    }
    return metadata;
  }

  /**
   * Gives the failure that the call's status stands for, if any. On the wire every kind of method looks
   * like a server stream, once the client has sent its one message.
   */
  #send(
    client: Client,
    { path, request, metadata }: { path: string; request: Uint8Array; metadata: Metadata },
    take: (reply: Buffer) => void,
  ): Promise<Failure | undefined> {
    const { signal } = this.context;
    signal.throwIfAborted();
    const same = (bytes: Buffer) => bytes;
    const call = client.makeServerStreamRequest(path, same, same, Buffer.from(request), metadata);
    return new Promise((resolve, reject) => {
      let failure: unknown;
      const stop = (reason: unknown) => {
        failure ??= reason;
        call.cancel();
        reject(failure);
      };
      const abort = () => stop(signal.reason);
      signal.addEventListener('abort', abort);
      let ended: ServiceError | undefined;
      call.on('error', (error: ServiceError) => (ended = error));
      call.on('data', (reply: Buffer) => {
        try {
          if (failure === undefined) take(reply);
        } catch (error) {
          stop(error);
        }
      });
      call.on('end', () => {
        signal.removeEventListener('abort', abort);
        resolve(ended && this.#explain(ended));
      });
    });
  }

  #explain(error: ServiceError): Failure {
    const { code, details } = error;
    const { authority } = this.address;
    // grpc-js reports its own failures under the statuses that a server uses, so only its text tells them apart.
    if (
      code === status.RESOURCE_EXHAUSTED &&
      /^Received message (?:larger|that decompresses)/.test(details)
    ) {
      const maxBytes = this.context.limits.reply_bytes;
      if (details.includes(String(maxBytes))) return sizeFailure('The reply', maxBytes, 'reply_bytes', error);
    }
    const isBroken = /^(?:Connection dropped|Call cancelled|Received RST_STREAM|read ECONNRESET|Write error)/;
    return isBroken.test(details)
      ? connectionFailure(details, authority, error)
      : new StatusFailure(error, authority);
  }
}
