import { Failure } from '../support/failure.ts';
import { own } from '../support/json.ts';
import type { Protocol } from './protocol.ts';

const PROTOCOLS: Record<string, () => Promise<{ protocol: Protocol }>> = {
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
    if (own(PROTOCOLS, type))
      throw new Failure('usage', `"${type}" is a built-in protocol. Choose another name.`);
    this.#loaded.set(type, protocol);
    this.customTypes.push(type);
  }

  async load(type: string): Promise<Protocol> {
    const protocol = this.#loaded.get(type) ?? (await own(PROTOCOLS, type)?.())?.protocol;
    if (!protocol) throw new Failure('unsupported', `There is no protocol "${type}".`);
    this.#loaded.set(type, protocol);
    return protocol;
  }
}
