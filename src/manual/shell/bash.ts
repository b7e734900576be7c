import { toFailure } from '../../support/failure.ts';
import { refuseTemplate } from '../templates/kind.ts';
import { readList } from './commands.ts';
import { Facts, newWord, Scanner } from './scanner.ts';
import { Slots, slotsIn } from './slots.ts';
import { addOutput } from './substitutions.ts';
import { findUses, type Uses } from './uses.ts';

export interface CompiledSteps {
  /** The commands, with a reference to a variable in place of each placeholder. */
  steps: string[];
  /** The placeholders, in the order of their variables: see `variableAt`. */
  placeholders: string[];
  uses: Uses;
  /** The variables that the commands set themselves. */
  assigned: Set<string>;
}

/** `environment` is the template's own, through which an argument can reach the commands too. */
export function compileBash(
  commands: readonly string[],
  environment: Readonly<Record<string, string>> = {},
): CompiledSteps {
  const slots = new Slots();
  const marked = commands.map((command) => slots.mark(command));
  const placeholders = [...slots.names];
  const facts = new Facts();
  for (const [name, text] of Object.entries(environment)) {
    facts.assignments.push({ name, value: { ...newWord(), sources: slotsIn(slots.mark(text)) } });
  }
  const steps = marked.map((text, index) => {
    try {
      return rewriteStep(new Scanner(text, facts, readList), index);
    } catch (error) {
      // With no value to protect, bash is the better judge of its own syntax.
      if (slots.names.length === 0) return text;
      throw refuseTemplate(`Command ${index + 1} cannot be used. ${toFailure(error).message}`, error);
    }
  });
  const uses = findUses(facts, slots);
  return { steps, placeholders, uses, assigned: new Set(facts.assignments.map(({ name }) => name)) };
}

function rewriteStep(scanner: Scanner, index: number): string {
  const { commands, assignments } = scanner.facts;
  const count = commands.length;
  readList(scanner);
  const value = newWord();
  addOutput(value, commands.slice(count));
  assignments.push({ name: `CMD_${index}_OUTPUT`, value });
  return scanner.rewritten();
}
