import { fork } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const STALL_SECONDS = 0.3;

const here = (file) => fileURLToPath(new URL(file, import.meta.url));

/** Counts the times that something was down, so that a call can tell whether it met one. */
export class Outages {
  count = 0;
  #open = 0;

  async during(work) {
    this.count++;
    this.#open++;
    try {
      return await work();
    } finally {
      this.#open--;
    }
  }

  /** Gives a function that says whether there has been an outage at any time from now on. */
  watch() {
    const [count, wasDown] = [this.count, this.#open > 0];
    return () => wasDown || this.count > count;
  }
}

/** The process of the network upstreams. It comes back on the same ports. */
export class Services {
  outages = new Outages();
  ports = [0, 0];
  #child;
  #restart;

  async start() {
    this.#child = fork(here('upstreams.js'), this.ports.map(String), { execArgv: [] });
    const exited = once(this.#child, 'exit').then(([code]) => {
      throw new Error(`The upstreams exited with code ${code}.`);
    });
    [this.ports] = await Promise.race([once(this.#child, 'message'), exited]);
  }

  restart() {
    this.#restart ??= this.outages
      .during(() => this.stop().then(() => this.start()))
      .finally(() => (this.#restart = undefined));
    return this.#restart;
  }

  async stop() {
    if (this.#child.kill('SIGKILL')) await once(this.#child, 'exit');
  }
}

/** Each tool has a twin `NAME_brief`, with a time limit short enough to wait for. */
export function writeSources(folder, [httpPort, tcpPort]) {
  const host = `127.0.0.1:${httpPort}`;
  const script = 'case UTCP_ARG_fault_UTCP_END in stall) sleep 600 & wait;; reset) kill -9 $$;; esac';
  const templates = {
    get: { call_template_type: 'http', url: `http://${host}/echo` },
    post: { call_template_type: 'http', url: `http://${host}/echo`, http_method: 'POST' },
    long: { call_template_type: 'http', url: `http://${host}/long` },
    sse: { call_template_type: 'sse', url: `http://${host}/sse`, reconnect: false },
    ndjson: { call_template_type: 'streamable_http', url: `http://${host}/ndjson` },
    websocket: { call_template_type: 'websocket', url: `ws://${host}` },
    tcp: {
      call_template_type: 'tcp',
      host: '127.0.0.1',
      port: tcpPort,
      framing_strategy: 'delimiter',
      message_delimiter: '\\n',
    },
    cli: {
      call_template_type: 'cli',
      commands: [{ command: `${script}; printf '{"token":"%s"}' UTCP_ARG_token_UTCP_END` }],
    },
  };
  const tools = Object.entries(templates).flatMap(([name, tool_call_template]) =>
    [name, `${name}_brief`].map((twin) => ({
      name: twin,
      description: twin,
      inputs: { token: 'string', fault: 'string' },
      tool_call_template,
    })),
  );
  const mcp = (ERA) => ({ command: process.execPath, args: [here('mcp-upstream.js')], env: { ERA } });
  const mcpServers = { steady: mcp('modern'), mortal: mcp('legacy') };
  const config = {
    manual_call_templates: [{ name: 'mcp', call_template_type: 'mcp', config: { mcpServers } }],
    // Cut results are kept until a store is full. Short ones keep that from hiding a leak.
    limits: { result_characters: 1000 },
    policy: [{ tools: '*_brief', timeout_seconds: STALL_SECONDS }],
  };
  writeFileSync(join(folder, 'up.json'), JSON.stringify({ tools }));
  writeFileSync(join(folder, 'config.json'), JSON.stringify(config));
  return [join(folder, 'up.json'), '--config', join(folder, 'config.json')];
}
