import { unescape } from 'node:querystring';
import { refuseArgument } from '../../support/failure.ts';
import type { Json } from '../../support/json.ts';

export interface Upload {
  bytes: Buffer;
  contentType?: string;
  filename?: string;
}

const DATA_URL = /^data:([\w.+-]+\/[\w.+-]+)?(;[^,]*)?;base64,/i;

/** Reads base64, or a data URL, which can also give the type and name of a file. */
export function decodeUpload(value: Json, argument: string): Upload {
  const [prefix = '', contentType, parameters = ''] =
    (typeof value === 'string' && DATA_URL.exec(value)) || [];
  const data = typeof value === 'string' ? value.slice(prefix.length).replace(/[\r\n]|={1,2}\s*$/g, '') : '?';
  // Node would skip what is not base64, and so send something other than what was meant.
  if (/[^\w+/-]/.test(data) || data.length % 4 === 1)
    throw refuseArgument(
      `The argument "${argument}" is not base64. Encode the bytes as base64, even if they are text.`,
    );
  const filename = /;(?:file)?name=([^;]+)/i.exec(parameters)?.[1];
  return { bytes: Buffer.from(data, 'base64'), contentType, filename: filename && unescape(filename) };
}
