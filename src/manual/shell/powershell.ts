import { refuseTemplate } from '../templates/kind.ts';
import type { CompiledSteps } from './bash.ts';
import { findCode } from './programs.ts';
import { replaceSlots, SLOT, Slots, slotsIn } from './slots.ts';
import type { Uses } from './uses.ts';

const TOKEN = new RegExp(
  [
    /<#[^]*?#>|#.*/,
    /@'\r?\n[^]*?\n'@|@"\r?\n[^]*?\n"@/,
    /'(?:[^']|'')*'|"(?:[^"`]|`[^]|"")*"/,
    /(?:\$\{[^}]*\}|`[^]|[^\s'"`;|&(){},])+|[\n;|&({]/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);

/** The same as `compileBash`, for Windows PowerShell. Values travel in environment variables. */
export function compilePowerShell(commands: readonly string[]): CompiledSteps {
  const slots = new Slots();
  const statements: string[][] = [];
  const steps = commands.map((command, index) => {
    statements.push([]);
    return slots.mark(command).replace(TOKEN, (token) => {
      if (/^<?#/.test(token)) return replaceSlots(token, () => '');
      if (/^[\n;|&({]$/.test(token)) statements.push([]);
      else statements.at(-1)?.push(token.replace(/^['"]|['"]$/g, ''));
      return token.includes(SLOT) ? rewriteToken(token, index) : token;
    });
  });
  const assigned = new Set(commands.flatMap((command) => command.match(/(?<=\$\{?)\w+(?=\}?\s*=)/g) ?? []));
  return { steps, placeholders: slots.names, uses: findUses(statements, slots), assigned };
}

function rewriteToken(token: string, step: number): string {
  if (
    token.startsWith("@'") ||
    (!token.startsWith("'") && new RegExp(`[\`$]${SLOT}|\\$\\{${SLOT}`).test(token))
  ) {
    throw refuseTemplate(
      `Command ${step + 1} cannot be used. PowerShell cannot expand a placeholder in @'…'@, or right after "$" or a backtick. Put it in double quotes of its own.`,
    );
  }
  const fill = (text: string) => replaceSlots(text, (variable) => `\${env:${variable}}`);
  const escape = (text: string) => text.replaceAll("''", "'").replace(/[`$"“”„]/g, '`$&');
  if (token.startsWith("'")) return `"${fill(escape(token.slice(1, -1)))}"`;
  // Unquoted, the rest of a word such as `….txt` would be read as a property of the value.
  return token.startsWith(SLOT) ? `"${fill(token)}"` : fill(token);
}

function findUses(statements: readonly string[][], slots: Slots): Uses {
  const uses: Uses = {
    integers: [],
    variableNames: [],
    redirections: [],
    wordStarts: [],
    code: [],
    programs: [],
  };
  const namesIn = (text = '') => slotsIn(text).map((slot) => slots.nameOf(slot));
  for (const words of statements) {
    const options = words.includes('--') ? words.slice(0, words.indexOf('--')) : words;
    uses.wordStarts.push(...options.filter((word) => word.startsWith(SLOT)).map(namesIn));
    const code = findCode(words);
    for (const argument of code?.indexes.flatMap((index) => namesIn(words[index])) ?? [])
      uses.code.push({ argument, runner: code?.runner ?? '' });
    // A bare name may be a cmdlet, an alias or a keyword, which no search of PATH would find.
    uses.programs.push(
      ...words.slice(0, 1).filter((word) => /^[\w.:\\/-]+\.(?:exe|cmd|bat|ps1)$/i.test(word)),
    );
  }
  return uses;
}
