import type { PeerConnection } from 'node-datachannel';
import { Failure, messageOf } from '../../support/failure.ts';
import { isObject, type Json, type JsonObject } from '../../support/json.ts';
import { upstreamFailure } from '../failures.ts';
import type { Network } from '../network/network.ts';
import { checkCandidate } from './ice.ts';

const CANDIDATE_LINE = /^\s*a=candidate/i;
const MAX_CANDIDATES = 100;

/** The exchange of offer, answer and candidates, whatever carries it. Make it before the data channel. */
export class Negotiation {
  readonly offer: Promise<string>;
  greeting: JsonObject | undefined;
  hasAnswer = false;
  readonly #connection: PeerConnection;
  readonly #url: URL;
  readonly #network: Network;
  readonly #local: JsonObject[] = [];
  readonly #early: Json[] = [];
  #sendCandidate = (candidate: JsonObject): void => void this.#local.push(candidate);
  #remoteCount = 0;
  #refusal: Failure | undefined;

  constructor(connection: PeerConnection, url: URL, network: Network) {
    this.#connection = connection;
    this.#url = url;
    this.#network = network;
    this.offer = new Promise((resolve) => connection.onLocalDescription(resolve));
    connection.onLocalCandidate((candidate, sdpMid) =>
      this.#sendCandidate({ candidate: candidate.replace(/^a=/, ''), sdpMid, sdpMLineIndex: 0 }),
    );
  }

  /** What to try when no channel opens. */
  get advice(): string {
    if (!this.hasAnswer) return 'Check "peer_id" and that the peer is online, or raise "connection_timeout".';
    return this.#refusal?.message ?? 'If it is behind a NAT, name a STUN or TURN server in "ice_servers".';
  }

  /**
   * Our candidates go out only from here on. A peer that reached us sooner could begin its encryption
   * before the library knows its fingerprint, which fails the connection.
   */
  takeAnswer({ sdp, candidates, tools, manual }: JsonObject, send: (candidate: JsonObject) => void): void {
    if (this.hasAnswer) return;
    const text = isObject(sdp) ? sdp.sdp : sdp;
    // Candidates within the answer are taken out, so that they too are checked.
    const lines = typeof text === 'string' ? text.split(/[\r\n]+/) : [];
    const rest = lines.filter((line) => !CANDIDATE_LINE.test(line) && line !== 'a=end-of-candidates');
    try {
      this.#connection.setRemoteDescription(rest.join('\r\n'), 'answer');
    } catch (error) {
      throw upstreamFailure(`${this.#url.host} sent no usable answer in "sdp": ${messageOf(error)}`, {
        cause: error,
      });
    }
    this.hasAnswer = true;
    this.#sendCandidate = send;
    for (const candidate of this.#local) send(candidate);
    if (tools || manual) this.greeting = { tools, manual };
    const listed = Array.isArray(candidates) ? candidates : [];
    const all = [...lines.filter((line) => CANDIDATE_LINE.test(line)), ...listed, ...this.#early];
    for (const candidate of all) this.takeCandidate(candidate);
  }

  /** One that is malformed or may not be reached is left out, since another may do. */
  takeCandidate(given: Json): void {
    if (!this.hasAnswer) {
      if (this.#early.length < MAX_CANDIDATES) this.#early.push(given);
      return;
    }
    const { candidate, sdpMid } = isObject(given) ? given : { candidate: given, sdpMid: undefined };
    if (typeof candidate !== 'string' || candidate === '' || ++this.#remoteCount > MAX_CANDIDATES) return;
    checkCandidate(candidate, this.#url.hostname, this.#network)
      .then((checked) =>
        this.#connection.addRemoteCandidate(checked, typeof sdpMid === 'string' && sdpMid ? sdpMid : '0'),
      )
      .catch((error: unknown) => {
        if (error instanceof Failure) this.#refusal ??= error;
      });
  }
}
