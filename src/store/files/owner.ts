import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { systemCode } from '../../support/failure.ts';

export const HEARTBEAT_MS = 5000;
// Covers what a process id cannot tell: a frozen owner, another machine, an id given out again.
const SILENCE_MEANS_DEAD_MS = 30_000;

export type Claim = { epoch: number; host: string; pid: number; token: string };

const heldHere = new Set<string>();

export function newClaim(epoch: number): Claim {
  const token = randomUUID();
  heldHere.add(token);
  return { epoch, host: hostname(), pid: process.pid, token };
}

export function dropClaim({ token }: Claim): void {
  heldHere.delete(token);
}

export function isAlive({ host, pid, token }: Claim, lastBeatMs: number): boolean {
  if (heldHere.has(token)) return true;
  if (Date.now() - lastBeatMs > SILENCE_MEANS_DEAD_MS) return false;
  return host !== hostname() || (pid !== process.pid && isRunning(pid));
}

function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    // In a container that reaps no orphans, a killed process lingers as a zombie.
    return process.platform !== 'linux' || !/\) Z [^)]*$/.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch (error) {
    return systemCode(error) !== 'ESRCH';
  }
}
