import { existsSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { ProtocolError, type JSONRPCMessage, type Transport } from '@modelcontextprotocol/client';
import { stringifyJson } from '../../support/json.ts';
import { expandHome, resolvePath } from '../../support/paths.ts';
import { childEnvironment } from '../process/environment.ts';
import { startProcess } from '../process/start.ts';
import type { SourceContext } from '../protocol.ts';
import { Program } from './program.ts';
import type { Server } from './server.ts';
import type { Attempt, Link, Session } from './session.ts';

/**
 * The older handshake goes first, because many servers exit or fall silent on any other first request.
 * One that refuses it is asked in the modern way, and is not started again for that.
 */
export async function open(server: Server, context: SourceContext, attempt: Attempt): Promise<Session> {
  const { command = '', args = [] } = server;
  const started = await startProcess(expandHome(command), args, {
    cwd: chooseFolder(server, context),
    env: childEnvironment(server.env),
  });
  const program = new Program(started, server.label, context);
  if (server.stdin_data) program.write(server.stdin_data);
  try {
    return await attempt(linkTo(program), 'legacy');
  } catch (error) {
    if (!(error instanceof ProtocolError)) throw error;
    return attempt(linkTo(program), 'auto');
  }
}

/** A command line that names a file beside the config, as `node server.js` does, runs in that folder. */
function chooseFolder({ cwd, command = '', args = [] }: Server, context: SourceContext): string {
  if (cwd) return resolvePath(cwd, context.folders);
  const paths = [command, ...args].filter(
    (word) => /\w[./\\]\w|^\.\.?[/\\]./.test(word) && !isAbsolute(word),
  );
  const holdsOne = (folder: string) => paths.some((path) => existsSync(join(folder, path)));
  return context.folders.find(holdsOne) ?? context.workingFolder;
}

/** The SDK closes a transport whose handshake has failed, so closing it must leave the program running. */
function linkTo(program: Program): Link {
  const transport: Transport = {
    start: async () => {
      program.onMessage = (message) => transport.onmessage?.(message as JSONRPCMessage);
      program.onEnd = () => transport.onclose?.();
    },
    send: async (message) => program.write(`${stringifyJson(message)}\n`),
    close: async () => transport.onclose?.(),
  };
  return {
    transport,
    canHang: true,
    get failure() {
      return program.failure;
    },
    recentOutput: () => program.recentOutput(),
    end: () => program.stop(),
  };
}
