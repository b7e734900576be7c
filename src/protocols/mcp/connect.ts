import { Failure } from '../../support/failure.ts';
import { untilAborted, withDeadline } from '../deadline.ts';
import type { SourceContext } from '../protocol.ts';
import { explain } from './failures.ts';
import type { Server } from './server.ts';
import { Session, type Changed, type Era, type Link } from './session.ts';

/** Opens a session over one transport, in one era or in whichever the server prefers. */
export type Attempt = (link: Link, era: Era) => Promise<Session>;

/** Starts or reaches a server, and finds out which transport and era it speaks. */
export async function connect(
  server: Server,
  context: SourceContext,
  onChange: (what: Changed) => void,
): Promise<Session> {
  const { open } = await (server.transport === 'stdio' ? import('./stdio.ts') : import('./http.ts'));
  let lastLink: Link | undefined;
  try {
    return await withDeadline(context, server.connectSeconds, (signal) =>
      open(server, context, async (link, era) => {
        lastLink = link;
        const session = new Session(link, server.label, era, onChange);
        await untilAborted(signal, session.start(signal));
        return session;
      }),
    );
  } catch (error) {
    const { code, message, details } = lastLink?.failure ?? explain(error, server.label);
    const silence = `${server.label} did not answer within ${server.connectSeconds} s. Check that it speaks MCP, or raise its "connection_timeout".${lastLink?.lastWords?.() ?? ''}`;
    await lastLink?.end();
    throw new Failure(code, code === 'timeout' ? silence : message, { ...details, notSent: true });
  }
}
