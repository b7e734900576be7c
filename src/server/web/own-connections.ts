import { subscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';

const outgoing = new Set<Socket>();
let isWatching = false;

/** Keeps track of the connections that this process opens, whichever protocol opens them. */
export function watchOwnConnections(): void {
  if (isWatching) return;
  isWatching = true;
  subscribe('net.client.socket', (message) => {
    const { socket } = message as { socket: Socket };
    outgoing.add(socket.once('close', () => outgoing.delete(socket)));
  });
}

/** Whether the other end of an accepted connection is this very process, and so one of its tools. */
export function isOwnConnection({ remotePort, localPort }: Socket): boolean {
  return [...outgoing].some((socket) => socket.localPort === remotePort && socket.remotePort === localPort);
}
