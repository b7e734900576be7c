import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { isIP, type LookupFunction } from 'node:net';
import { Failure, messageOf, systemCode } from '../../support/failure.ts';
import { PRODUCT } from '../../support/version.ts';
import { notSentFailure } from '../failures.ts';
import { bareHost, isLinkLocal, isLoopback, isPrivate } from './addresses.ts';

export type Resolver = (hostname: string) => Promise<LookupAddress[]>;

export interface NetworkRules {
  /** For the messages. */
  manual: string;
  allowInsecureHttp: boolean;
  /** Keep to public addresses and `ownHost`, as a remote manual must. */
  publicOnly: boolean;
  ownHost?: string;
  /** A further host that the operator has named. */
  baseHost?: string;
  /** The model chose `ownHost`, so it is no way to a cloud's metadata service. */
  ownHostIsUntrusted?: boolean;
  resolver?: Resolver;
}

export const USER_AGENT = `${PRODUCT.name}/${PRODUCT.version}`;

const NEVER_CONNECTED = new Set([
  'ECONNREFUSED',
  'ENOTFOUND',
  'EAI_AGAIN',
  'EHOSTUNREACH',
  'ENETUNREACH',
  'UND_ERR_CONNECT_TIMEOUT',
]);

/** Where one source may connect. Every protocol calls `checkUrl` or `checkHost`, and connects through `lookup`. */
export class Network {
  readonly rules: NetworkRules;
  /** Equal for networks with the same rules, which may share connections. */
  readonly key: string;

  constructor(rules: NetworkRules) {
    this.rules = rules;
    this.key = rules.publicOnly ? `public+${rules.ownHost}+${rules.baseHost}` : 'any';
  }

  checkUrl(url: URL): void {
    const plain = url.protocol === 'http:' || url.protocol === 'ws:';
    if (!plain && url.protocol !== 'https:' && url.protocol !== 'wss:') {
      throw notSentFailure(
        'denied',
        `Expected an http(s) or ws(s) address, but it starts with "${url.protocol}".`,
      );
    }
    if (plain && !this.rules.allowInsecureHttp && !isLoopback(url.hostname)) {
      throw notSentFailure(
        'denied',
        `Plain ${url.protocol.slice(0, -1)} to ${url.hostname} is not encrypted, so it is refused. Use a secure address, or set "allow_insecure_http": true on the source "${this.rules.manual}" (--allow-insecure-http).`,
      );
    }
    this.checkHost(url.hostname);
  }

  /** Sockets skip `lookup` for a literal address, so that is checked here. */
  checkHost(host: string): void {
    if (!this.rules.publicOnly) return;
    const name = bareHost(host);
    if (isIP(name)) this.#checkAddress(name, name);
  }

  /** The addresses of a host, all of them allowed. Connect to these, and not to the name again. */
  async resolve(host: string): Promise<LookupAddress[]> {
    const name = bareHost(host);
    const family = isIP(name);
    const resolver = this.rules.resolver ?? ((hostname) => lookup(hostname, { all: true }));
    const addresses = family ? [{ address: name, family }] : await resolver(name);
    if (this.rules.publicOnly) for (const { address } of addresses) this.#checkAddress(name, address);
    return addresses;
  }

  /** For a client that cannot try several addresses. A service is likelier to listen on IPv4. */
  async resolveOne(host: string): Promise<LookupAddress | undefined> {
    const addresses = await this.resolve(host);
    return addresses.find(({ family }) => family === 4) ?? addresses[0];
  }

  /** For the `lookup` option of sockets, so that the check is on the address connected to. */
  readonly lookup: LookupFunction = (host, options, callback) => {
    this.resolve(host).then(
      (addresses) =>
        options.all
          ? callback(null, addresses)
          : callback(null, addresses[0]?.address ?? '', addresses[0]?.family),
      (error: NodeJS.ErrnoException) => callback(error, '', 0),
    );
  };

  /** Whether it matters which address the host has. */
  guards(host: string): boolean {
    const { publicOnly, ownHost, baseHost, ownHostIsUntrusted } = this.rules;
    const trusted = [baseHost, ownHostIsUntrusted ? undefined : ownHost];
    return publicOnly && !trusted.some((name) => name !== undefined && bareHost(name) === bareHost(host));
  }

  #checkAddress(host: string, address: string): void {
    const { ownHost, manual } = this.rules;
    const isOwn = ownHost !== undefined && host === bareHost(ownHost);
    if (!this.guards(host) || !isPrivate(address) || (isOwn && !isLinkLocal(address))) return;
    const where = host === address ? address : `${host} (${address})`;
    throw notSentFailure(
      'denied',
      `A remote manual may not reach the private address ${where}. To allow it, set "allow_private_network": true on the source "${manual}".`,
    );
  }
}

/** A socket error as a `Failure` that knows whether the request can have left. */
export function connectionFailure(error: unknown, where: string, cause = error): Failure {
  if (error instanceof Failure) return error;
  const code = systemCode(error) ?? '';
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(code)) {
    return notSentFailure(
      'unreachable',
      `The certificate of ${where} is not trusted: ${messageOf(error)}. For a private CA, name its file in NODE_EXTRA_CA_CERTS.`,
      cause,
    );
  }
  if (code === 'ERR_SSL_WRONG_VERSION_NUMBER' || code === 'ERR_SSL_PACKET_LENGTH_TOO_LONG')
    return notSentFailure(
      'unreachable',
      `${where} does not speak TLS. Check the scheme and the port.`,
      cause,
    );
  // Node has one code for a time-out before and after connecting, and only its text says which.
  const notSent =
    NEVER_CONNECTED.has(code) || (code === 'ETIMEDOUT' && messageOf(error).includes('connect '));
  const message = notSent
    ? `Cannot reach ${where}: ${messageOf(error)}. Check the address and that the service is running.`
    : `The connection to ${where} broke: ${messageOf(error)}. The request may have been carried out.`;
  return new Failure('unreachable', message, { notSent, transient: true, cause });
}
