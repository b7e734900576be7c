import { untilAborted, withDeadline } from '../protocols/deadline.ts';
import { toOutput } from '../protocols/output.ts';
import type { Protocol, SourceContext } from '../protocols/protocol.ts';
import { toFailure } from '../support/failure.ts';
import { toText } from '../support/json.ts';
import type { CustomProtocol } from './types.ts';

/** Gives a custom protocol what the built-in ones have: a time limit, cancellation and typed failures. */
export function adaptProtocol(custom: CustomProtocol): Protocol {
  const protocol: Protocol = {
    async call(template, args, context) {
      const progress = (message: string) => context.progress?.({ message });
      const value = await bounded(context, (signal) =>
        custom.call({ template, args: args.values, signal, progress }),
      );
      return value instanceof Uint8Array
        ? toOutput(Buffer.from(value))
        : { kind: 'text', text: toText(value ?? '') };
    },
  };
  if (custom.discover) {
    protocol.discover = async (template, context) => ({
      document: (await bounded(context, (signal) => custom.discover?.({ template, signal }))) ?? null,
    });
  }
  return protocol;
}

function bounded<Result>(
  context: SourceContext,
  work: (signal: AbortSignal) => Result | Promise<Result>,
): Promise<Result> {
  return withDeadline(context, context.limits.command_seconds, ({ signal }) =>
    untilAborted(signal, Promise.resolve(signal).then(work)).catch((error: unknown) =>
      Promise.reject(toFailure(error, 'upstream_error')),
    ),
  );
}
