import { once } from 'node:events';
import { sizeFailure } from '../../manual/limits.ts';
import { Failure, ignoreErrors } from '../../support/failure.ts';
import { isObject, type JsonObject } from '../../support/json.ts';
import { lineReader } from '../../support/streams.ts';
import { endsWithin } from '../../support/time.ts';
import { waitForEnd, type Started } from '../process/start.ts';
import type { SourceContext } from '../protocol.ts';
import { readExactContent } from './content.ts';
import { ServerFailure } from './failures.ts';

const KEPT_CHARACTERS = 16_000;
const SHOWN_CHARACTERS = 2000;
const LAST_OUTPUT_MS = 200;
const POLITE_EXIT_MS = 300;

/** A running stdio server: one JSON message a line. Whatever else it prints is kept only to explain its end. */
export class Program {
  onMessage: (message: JsonObject) => void = () => {};
  onEnd: () => void = () => {};
  failure: Failure | undefined;
  readonly #started: Started;
  readonly #label: string;
  readonly #context: SourceContext;
  readonly #exited: Promise<unknown>;

  #tail = '';

  constructor(started: Started, label: string, context: SourceContext) {
    this.#started = started;
    this.#label = label;
    this.#context = context;
    const { child } = started;
    const maxBytes = context.limits.reply_bytes;
    const refuse = () => {
      const { code, message } = sizeFailure(`${label} sent a message that`, maxBytes, 'reply_bytes');
      this.#end(new ServerFailure(code, message));
    };
    const read = lineReader(maxBytes, (line) => this.#take(line), refuse);
    child.stdout?.on('data', read);
    child.stderr?.setEncoding('utf8').on('data', (text: string) => this.#remember(text));
    this.#exited = once(child, 'exit').catch(() => {});
    void waitForEnd(child, LAST_OUTPUT_MS).then(() => {
      const how = child.signalCode
        ? `was ended by ${child.signalCode}`
        : `exited with code ${child.exitCode}`;
      const words = this.recentOutput() || ' Run its command in a terminal to see why.';
      this.#end(new ServerFailure('unreachable', `${label} ${how}.${words}`, { transient: true }));
    });
  }

  write(text: string): void {
    const { stdin } = this.#started.child;
    if (stdin && stdin.writableLength > this.#context.limits.reply_bytes)
      this.#end(
        new ServerFailure('unreachable', `${this.#label} has stopped reading its input.`, {
          transient: true,
        }),
      );
    if (this.failure) throw this.failure;
    stdin?.write(text);
  }

  recentOutput(): string {
    // Masked first, since a credential that is cut in two would no longer be found.
    const tail = this.#context.secrets.maskError(this.#tail).trim().slice(-SHOWN_CHARACTERS);
    return tail && ` Its last output:\n${tail}`;
  }

  stop(): Promise<void> {
    this.#end(new ServerFailure('unreachable', `${this.#label} has been stopped.`));
    return this.#started.tree.gone;
  }

  #end(failure: Failure): void {
    if (this.failure) return;
    this.failure = failure;
    const { child, tree } = this.#started;
    tree.note();
    child.stdout?.destroy();
    child.stdin?.end();
    void endsWithin(POLITE_EXIT_MS, this.#exited).then(() => tree.stop());
    this.onEnd();
  }

  #take(line: string): void {
    if (this.failure) return;
    const message = parseMessage(line);
    if (message) this.onMessage(message);
    else this.#remember(`${line}\n`);
  }

  #remember(text: string): void {
    this.#tail += text;
    if (this.#tail.length > 2 * KEPT_CHARACTERS) this.#tail = this.#tail.slice(-KEPT_CHARACTERS);
  }
}

function parseMessage(line: string): JsonObject | undefined {
  if (!/^\s*\{/.test(line)) return undefined;
  const message = ignoreErrors(() => JSON.parse(line) as JsonObject);
  if (message?.jsonrpc === undefined) return undefined;
  const exact = readExactContent(line);
  if (exact && isObject(message.result)) message.result.structuredContent = exact.content;
  return message;
}
