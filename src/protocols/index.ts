import { isBuiltInType, type TemplateOf, type TemplateType } from '../manual/templates/index.ts';
import { Failure, usageFailure } from '../support/failure.ts';
import type { Protocol } from './protocol.ts';

/** A type without a line here, or with the protocol of another type, does not compile. */
const PROTOCOLS: { [Type in TemplateType]: () => Promise<{ protocol: Protocol<TemplateOf<Type>> }> } = {
  http: () => import('./http/index.ts'),
  mcp: () => import('./mcp/index.ts'),
  grpc: () => import('./grpc/index.ts'),
  webrtc: () => import('./webrtc/index.ts'),
  sse: () => import('./sse/index.ts'),
  streamable_http: () => import('./streamable-http/index.ts'),
  websocket: () => import('./websocket/index.ts'),
  graphql: () => import('./graphql/index.ts'),
  tcp: () => import('./socket/tcp.ts'),
  udp: () => import('./socket/udp.ts'),
  cli: () => import('./cli/index.ts'),
  text: () => import('./text/index.ts'),
  file: () => import('./text/index.ts'),
};

/** The built-in protocols, each loaded on first use, and those added through the library. */
export class Protocols {
  readonly #loaded = new Map<string, Protocol>();
  readonly customTypes: string[] = [];

  register(type: string, protocol: Protocol): void {
    if (isBuiltInType(type)) throw usageFailure(`"${type}" is a built-in protocol. Choose another name.`);
    this.#loaded.set(type, protocol);
    this.customTypes.push(type);
  }

  async load(type: string): Promise<Protocol> {
    const protocol: Protocol | undefined =
      this.#loaded.get(type) ?? (isBuiltInType(type) ? (await PROTOCOLS[type]()).protocol : undefined);
    if (!protocol) throw new Failure('unsupported', `There is no protocol "${type}".`);
    this.#loaded.set(type, protocol);
    return protocol;
  }
}
