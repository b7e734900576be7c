import { randomBytes } from 'node:crypto';
import { stringsIn, type Json } from '../support/json.ts';

// The mark lets the call path recognise an approval link, whichever process made it.
const MARK = 'wuceok';
const TOKEN = new RegExp(`${MARK}[0-9a-f]{32}`);

export function newApprovalToken(): string {
  return MARK + randomBytes(16).toString('hex');
}

export function holdsApprovalToken(value: Json | undefined): boolean {
  return stringsIn(value).some((text) => TOKEN.test(text));
}
