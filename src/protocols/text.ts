import { parseDocument, readBytes, readDocument } from '../manual/document/parse.ts';
import type { TextTemplate } from '../manual/templates/text.ts';
import { toText } from '../support/json.ts';
import { resolvePath } from '../support/paths.ts';
import { refuseArgument } from './arguments.ts';
import { toOutput } from './output.ts';
import { defineProtocol } from './protocol.ts';

export const protocol = defineProtocol<TextTemplate>({
  async call(template, args, context) {
    if (template.file_path === undefined) return { kind: 'text', text: template.content ?? '' };
    const path = args.fillText(template.file_path, (value, name) => {
      if (/(?:^|[\\/])\.\.?(?:$|[\\/])|^[\\/~]/.test(toText(value))) {
        throw refuseArgument(`The argument "${name}" must be a relative path without "." or "..".`);
      }
      return toText(value);
    });
    return toOutput(
      await readBytes(resolvePath(path ?? '', context.folders), context.limits.reply_bytes, 'reply_bytes'),
    );
  },

  async discover(template, context) {
    if (template.file_path === undefined)
      return { document: await parseDocument(template.content ?? '', context.limits) };
    const location = resolvePath(template.file_path, context.folders);
    return { document: await readDocument(location, context.limits), location };
  },
});
