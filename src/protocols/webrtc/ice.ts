import type { IceServer } from 'node-datachannel';
import { refuseTemplate } from '../../manual/templates/kind.ts';
import type { WebRtcTemplate } from '../../manual/templates/webrtc.ts';
import { connectionFailure, type Network } from '../network/network.ts';

const ICE_URL =
  /^(stuns?|turns?):(?:\/\/)?([\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?(?:\?transport=(udp|tcp))?$/i;
const PORT = 3478;
const TLS_PORT = 5349;

/** The library does its own connecting, so it is given addresses that have been checked, and no names. */
export async function resolveIceServers(
  servers: NonNullable<WebRtcTemplate['ice_servers']>,
  network: Network,
): Promise<IceServer[]> {
  const entries = servers.flatMap(({ urls, username, credential }) =>
    urls.map(async (url): Promise<IceServer> => {
      const [, scheme = '', host, port, transport] = ICE_URL.exec(url.toLowerCase()) ?? [];
      if (host === undefined) {
        const message = `"${url}" is not an ICE server. Expected one like stun:host:3478 or turn:host:3478.`;
        throw refuseTemplate(message);
      }
      const found = await network.resolveOne(host).catch((error: unknown) => {
        throw connectionFailure(error, `the ICE server ${host}`);
      });
      const hostname = found?.address ?? host;
      const server = { hostname, port: Number(port ?? (scheme.endsWith('s') ? TLS_PORT : PORT)) };
      if (scheme.startsWith('stun')) return server;
      const relayType = scheme === 'turns' ? 'TurnTls' : transport === 'tcp' ? 'TurnTcp' : 'TurnUdp';
      return { ...server, username: username ?? '', password: credential ?? '', relayType };
    }),
  );
  return Promise.all(entries);
}

/**
 * A remote candidate with its address checked and any name resolved. The signalling server's own
 * addresses count as the manual's host. Throws when it may not be reached.
 */
export async function checkCandidate(
  candidate: string,
  signallingHost: string,
  network: Network,
): Promise<string> {
  const parts = candidate.trim().replace(/^a=/, '').split(/\s+/);
  const host = parts[4] ?? '';
  const own = network.rules.publicOnly ? await network.resolve(signallingHost) : [];
  const [found] = own.some(({ address }) => address === host)
    ? [{ address: host }]
    : await network.resolve(host);
  if (!found) throw new Error(`${host} has no address.`);
  parts[4] = found.address;
  return parts.join(' ');
}
