import { Failure } from '../../support/failure.ts';
import { untilAborted, withDeadline } from '../deadline.ts';
import type { SourceContext } from '../protocol.ts';
import { explain, ServerFailure } from './failures.ts';
import type { Server } from './server.ts';
import { Session, type Changed, type Link } from './session.ts';

/** Starts or reaches a server, and finds out which transport and era it speaks. */
export async function connect(
  server: Server,
  context: SourceContext,
  onChange: (what: Changed) => void,
): Promise<Session> {
  const { open } = await (server.transport === 'stdio' ? import('./stdio.ts') : import('./http.ts'));
  let lastLink: Link | undefined;
  try {
    return await withDeadline(context, server.connectSeconds, ({ signal }) =>
      open(server, context, async (link, era) => {
        lastLink = link;
        const session = new Session(link, server.label, era, onChange);
        await untilAborted(signal, session.start(signal));
        return session;
      }),
    );
  } catch (error) {
    const cause = lastLink?.failure ?? explain(error, server.label);
    const silence = `${server.label} did not answer within ${server.connectSeconds} s. Check that it speaks MCP, or raise its "connection_timeout".${lastLink?.recentOutput?.() ?? ''}`;
    await lastLink?.end();
    const details = { ...cause.details, notSent: true, cause };
    if (cause.code === 'timeout') throw new ServerFailure('timeout', silence, details);
    throw new (cause instanceof ServerFailure ? ServerFailure : Failure)(cause.code, cause.message, details);
  }
}
