import { homedir } from 'node:os';
import { basename, sep } from 'node:path';
import { isCredentialName } from '../../manual/secrets.ts';
import { own } from '../../support/json.ts';
import type { Vault } from './vault.ts';

export interface ValueContext {
  vault: Vault;
  projectFolder: string;
  /** The client expands `$NAME` as well as `${NAME}`. */
  bareReferences: boolean;
  /** Leave long random-looking words alone: in a manual they are ids. */
  keepsIds?: boolean;
}

const REFERENCE = /(\$\{[^{}]+\})/;
// Group 1 is what comes before the secret, and group 2 is the secret.
const SECRETS = [
  /(:\/\/[^\s/:@]*:)([^\s/]+)(?=@)/g,
  /(:\/\/)([^\s/:@]{12,})(?=@)/g,
  /(\b(?:Bearer|Basic) +)([^\s"']+)/gi,
  /((?:auth|token|key|secret|pass|pwd|session|cookie|credential|jwt|sig)\w*\\?["']?(?:=|: *)\\?["']?)(?!\/\/|Bearer |Basic )([^\s&"'\\]+)/gi,
  /(\s--?[\w-]*(?:token|key|secret|pass)[\w-]* +["']?)([^\s"'-][^\s"']*)/gi,
  /(^|[\s=/"'])((?:sk-|gh[opsu]_|github_pat_|glpat-|xox[a-z]-|AKIA|eyJ)[\w.-]{8,})/g,
];
const RANDOM_RUN = /(^|[^\w-])((?=[\w-]*?(?=[a-z]*\d)(?=\d*[a-z])[a-z\d]{12})[\w-]{20,}=*)/gi;
const IS_PATH = /^(?:[/~.]|[a-z]:[\\/])/i;
const IS_PLAIN = /^(?:[a-z]{1,12}|\d{1,5}|https?:\/\/\S+|application\/\S+)$/;

/** The value of an environment variable or a header. Only one that is plainly no secret stays. */
export function convertSetting(name: string, value: string, context: ValueContext): string {
  const isPlain = !isCredentialName(name) && (IS_PATH.test(value) || IS_PLAIN.test(value));
  return isPlain ? convertText(name, value, context) : convertSecret(name, value, context);
}

export function convertArguments(server: string, args: readonly string[], context: ValueContext): string[] {
  return args.map((arg, index) => {
    const flag = args[index - 1] ?? '';
    if (/^--?[\w-]+$/.test(flag) && isCredentialName(flag) && !arg.startsWith('--')) {
      return convertSecret(`${server}_${flag.replace(/^-+/, '')}`, arg, context);
    }
    const [, start = '', name = '', value = ''] = /^(-*([\w-]+)(?:=|: *))(.+)$/s.exec(arg) ?? [];
    if (isCredentialName(name)) return start + convertSecret(`${server}_${name}`, value, context);
    return convertText(server, arg, context);
  });
}

/** Moves out the parts of a text that look like secrets, such as the password in a URL. */
export function convertText(name: string, value: string, context: ValueContext): string {
  const hide = (_: string, before: string, secret: string) =>
    before + refer(`${name}_SECRET`, secret, context);
  const patterns = context.keepsIds || IS_PATH.test(value) ? SECRETS : [...SECRETS, RANDOM_RUN];
  return mapLiterals(value, context, (literal) => {
    // A template has no way to write a literal "$name", but a variable's value may hold one.
    if (/\$\w/.test(literal)) return refer(name, literal, context);
    const hideOutsideReferences = (text: string, pattern: RegExp) =>
      text
        .split(REFERENCE)
        .map((part, index) => (index % 2 ? part : part.replace(pattern, hide)))
        .join('');
    return patterns.reduce(hideOutsideReferences, literal);
  });
}

function convertSecret(name: string, value: string, context: ValueContext): string {
  const isReference = /^(?:Bearer )?\$[A-Z_][A-Z_\d]*$/.test(value) && value.includes('_');
  return mapLiterals(
    value,
    { ...context, bareReferences: context.bareReferences || isReference },
    (literal) => {
      const [, scheme = '', secret = ''] = /^((?:Bearer|Basic|Token) +)?(.*)$/is.exec(literal) ?? [];
      return scheme + (secret && refer(name, secret, context));
    },
  );
}

function refer(name: string, value: string, { vault }: ValueContext): string {
  return `\${${vault.keep(name, value)}}`;
}

/** Translates the client's own references, and passes the text between them through `convert`. */
function mapLiterals(value: string, context: ValueContext, convert: (literal: string) => string): string {
  return (context.bareReferences ? value.replace(/\$([A-Za-z_]\w*)/g, '${$1}') : value)
    .split(REFERENCE)
    .map((part, index) => (index % 2 ? convertReference(part, context) : part && convert(part)))
    .join('');
}

function convertReference(reference: string, context: ValueContext): string {
  const { projectFolder, vault } = context;
  const inner = reference.slice(2, -1);
  const known = {
    workspaceFolder: projectFolder,
    workspaceFolderBasename: basename(projectFolder),
    userHome: homedir(),
    pathSeparator: sep,
    '/': sep,
  };
  if (inner.startsWith('input:')) return refer(inner.slice('input:'.length), '', context);
  const [, name, fallback] = /^(?:env:)?(\w+)(?::-(.*))?$/s.exec(inner) ?? [];
  const variable = fallback ? `\${${name}|${vault.keep(`${name}_DEFAULT`, fallback)}}` : `\${${name}}`;
  return own(known, inner) ?? (name === undefined ? refer('TEXT', reference, context) : variable);
}
