import { Agent, type Dispatcher } from 'undici';
import type { SourceContext } from '../protocol.ts';

/** The source's pool of kept-alive connections, which connects only to addresses that its network allows. */
export async function dispatcherFor({ pool, network }: SourceContext, verifyTls = true): Promise<Dispatcher> {
  const kept = await pool.get(`http:${network.key}:${verifyTls}`, () => {
    // Each call has its own deadline, which undici's five-minute defaults would undercut.
    const agent = new Agent({
      headersTimeout: 0,
      bodyTimeout: 0,
      connect: { lookup: network.lookup, rejectUnauthorized: verifyTls, autoSelectFamily: true },
    });
    return { agent, close: () => agent.destroy() };
  });
  return kept.agent;
}
