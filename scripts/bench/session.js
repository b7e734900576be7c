import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';

const HELLO = {
  protocolVersion: '2025-06-18',
  capabilities: {},
  clientInfo: { name: 'bench', version: '1' },
};

/** A bare JSON-RPC client over stdio, so that the client's own cost hides as little as it can. */
export class Session {
  #child;
  #waiting = new Map();
  #lastId = 0;
  bytesReceived = 0;

  /** Starts a server and lists its tools. `launchMs` runs until the last byte of the list. */
  static async open(args, env) {
    const started = performance.now();
    const session = new Session(args, env);
    await session.request('initialize', HELLO);
    session.#child.stdin.write('{"jsonrpc":"2.0","method":"notifications/initialized"}\n');
    session.tools = (await session.request('tools/list', {})).tools;
    session.launchMs = session.receivedAt - started;
    return session;
  }

  constructor(args, env) {
    const { PATH, HOME } = process.env;
    this.#child = spawn(process.execPath, args, {
      env: { PATH, HOME, ...env },
      stdio: ['pipe', 'pipe', 'ignore'],
    });
    this.#child.on('exit', () =>
      this.#waiting.forEach(({ reject }) => reject(new Error(`${args[0]} exited.`))),
    );
    let partial = '';
    this.#child.stdout.setEncoding('utf8').on('data', (chunk) => {
      const lines = chunk.split('\n');
      lines[0] = partial + lines[0];
      partial = lines.pop();
      for (const line of lines) this.#receive(line);
    });
  }

  request(method, params) {
    const id = ++this.#lastId;
    this.#child.stdin.write(`${JSON.stringify({ jsonrpc: '2.0', id, method, params })}\n`);
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }));
  }

  /** The text of a call, which must not fail. */
  async call(name, args) {
    const { content, isError } = await this.request('tools/call', { name, arguments: args });
    if (isError) throw new Error(content[0].text);
    return content[0].text;
  }

  /** Only Linux keeps the peak. Elsewhere this is the present size. */
  peakMegabytes() {
    const { pid } = this.#child;
    if (process.platform !== 'linux')
      return Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)])) / 1024;
    return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
  }

  async close() {
    this.#child.kill();
    await once(this.#child, 'exit');
  }

  #receive(line) {
    this.receivedAt = performance.now();
    this.bytesReceived += line.length + 1;
    const { id, result, error } = JSON.parse(line);
    const waiting = this.#waiting.get(id);
    this.#waiting.delete(id);
    if (error) waiting?.reject(new Error(error.message));
    else waiting?.resolve(result);
  }
}
