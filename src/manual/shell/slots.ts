import { PLACEHOLDER } from '../placeholders.ts';
import { refuseTemplate } from '../templates/kind.ts';

/** While a command is read, each placeholder is a slot: NUL, which no command holds, and one more character. */
export const SLOT = '\0';
const FIRST_INDEX = 0xe000;

/** The placeholders of one template. Each becomes a shell variable, so no value is ever part of the script. */
export class Slots {
  readonly names: string[] = [];

  mark(command: string): string {
    if (command.includes(SLOT)) throw refuseTemplate('A command holds a NUL character. Remove it.');
    return command.replace(PLACEHOLDER, (_match, name: string) => {
      if (!this.names.includes(name)) this.names.push(name);
      return SLOT + String.fromCharCode(FIRST_INDEX + this.names.indexOf(name));
    });
  }

  nameOf(slot: string): string {
    return this.names[slot.charCodeAt(1) - FIRST_INDEX] ?? '';
  }
}

export function slotsIn(text: string): string[] {
  const [, ...pieces] = text.split(SLOT);
  return pieces.map((piece) => SLOT + piece.charAt(0));
}

export function replaceSlots(text: string, replace: (variable: string) => string): string {
  const [first = '', ...pieces] = text.split(SLOT);
  return first + pieces.map((piece) => replace(variableOf(SLOT + piece)) + piece.slice(1)).join('');
}

export function variableOf(slot: string): string {
  return variableAt(slot.charCodeAt(1) - FIRST_INDEX);
}

export function variableAt(index: number): string {
  return `UTCP_WUCE_VALUE_${index}`;
}
