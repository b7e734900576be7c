import type { TcpTemplate } from '../../manual/templates/tcp.ts';
import { refuseArgument } from '../../support/failure.ts';
import { JsonScanner } from '../../support/json-text.ts';

/** Where a message lies in the bytes received. `end` may be beyond them, when a prefix has announced it. */
export interface Span {
  start: number;
  end: number;
}

/** How one message is marked off on a TCP connection. Each serves one exchange. */
export interface Framing {
  /** What ends a message, as text. */
  delimiter?: string;
  /** Bytes that a reply takes beyond its message. */
  overhead: number;
  wrap(payload: Buffer): Buffer;
  /** Gets all bytes so far, each time more have come. Absent when only a close ends the reply. */
  find?(received: Buffer): Span | undefined;
}

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', 0: '\0', '\\': '\\' };

export function framingOf(template: TcpTemplate): Framing {
  if (template.wire_format === 'go') return byJsonValue('\n');
  switch (template.framing_strategy) {
    case 'length_prefix':
      return byPrefix(template.length_prefix_bytes, template.length_prefix_endian === 'little');
    case 'delimiter':
      return byDelimiter(delimiterOf(template));
    case 'fixed_length':
      return { ...UNMARKED, find: () => ({ start: 0, end: template.fixed_message_length ?? 0 }) };
    case 'stream':
      return UNMARKED;
  }
}

const SPACE = 0x20;
const UNMARKED: Framing = { overhead: 0, wrap: (payload) => payload };

/** The reply is one JSON value, so it needs no close to end it. */
export function byJsonValue(suffix = ''): Framing {
  const scanner = new JsonScanner();
  let start = 0;
  let scanned = 0;
  return {
    overhead: 2,
    wrap: (payload) => Buffer.concat([payload, Buffer.from(suffix)]),
    find(received) {
      while ((received[start] ?? Infinity) <= SPACE) start++;
      const from = Math.max(start, scanned);
      scanned = received.length;
      // In Latin-1 a character is a byte, so offsets in the text are offsets in the reply.
      const text = received.toString('latin1', from);
      const isContainer = '{['.includes(received.toString('latin1', start, start + 1));
      const end = isContainer ? (scanner.scan(text) ?? -1) : text.indexOf('\n');
      return end === -1 ? undefined : { start, end: from + end };
    },
  };
}

function byPrefix(size: number, isLittleEndian: boolean): Framing {
  const ordered = (bytes: Buffer) => (isLittleEndian ? Buffer.from(bytes).reverse() : bytes);
  return {
    overhead: size,
    wrap(payload) {
      if (payload.length >= 256 ** size) {
        throw refuseArgument(
          `The message has ${payload.length} bytes, but a ${size}-byte length prefix allows ${256 ** size - 1}. Shorten the arguments.`,
        );
      }
      const prefix = Buffer.from(payload.length.toString(16).padStart(size * 2, '0'), 'hex');
      return Buffer.concat([ordered(prefix), payload]);
    },
    find(received) {
      if (received.length < size) return undefined;
      const length = Number.parseInt(ordered(received.subarray(0, size)).toString('hex'), 16);
      return { start: size, end: size + length };
    },
  };
}

function byDelimiter(delimiter: Buffer): Framing {
  let searched = 0;
  return {
    delimiter: delimiter.toString(),
    overhead: delimiter.length,
    wrap(payload) {
      const framed = Buffer.concat([payload, delimiter]);
      if (framed.indexOf(delimiter) === payload.length) return framed;
      throw refuseArgument(
        `The message holds the delimiter ${JSON.stringify(delimiter.toString())}, which would start a second message. Remove it from the arguments.`,
      );
    },
    find(received) {
      const end = received.indexOf(delimiter, searched);
      searched = Math.max(0, received.length - delimiter.length + 1);
      return end === -1 ? undefined : { start: 0, end };
    },
  };
}

function delimiterOf({ message_delimiter: written, interpret_escape_sequences }: TcpTemplate): Buffer {
  if (!interpret_escape_sequences) return Buffer.from(written);
  // One character a byte, so that \xff is that byte and not the letter ÿ in UTF-8.
  const bytes = Buffer.from(written)
    .toString('latin1')
    .replace(/\\(?:x([\da-fA-F]{2})|([nrt0\\]))/g, (_match, hex?: string, letter?: string) =>
      hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (ESCAPES[letter ?? ''] ?? ''),
    );
  return Buffer.from(bytes, 'latin1');
}
