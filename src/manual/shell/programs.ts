const WRAPPERS = new Set('builtin command env exec nice nohup sudo timeout xargs'.split(' '));
const CODE_BUILTINS = new Set('eval trap alias ssh Invoke-Expression iex'.split(' '));
const SHELL = /^(?:(?:ba|da|k|z|fi|c|tc)?sh|su)$/;
const CODE_OPTIONS: [program: RegExp, option: RegExp][] = [
  [SHELL, /^-[a-z]*c$/],
  [/^python[\d.]*$/, /^-[A-Za-z]*c$/],
  [/^(?:node|bun|perl|ruby|osascript)$/, /^(?:-[a-z]*[eE]|-p|--eval|--print)$/],
  [/^php$/, /^-r$/],
  [/^(?:pwsh|powershell|cmd)$/, /^(?:-c|-command|\/c)$/i],
];

export const BASH_BUILTINS = new Set(
  `. : [ alias bg break builtin caller cd command compgen continue declare dirs disown echo eval exec exit export
  false fg getopts hash jobs kill let local mapfile popd printf pushd pwd read readarray readonly return set shift
  shopt source test times trap true type typeset ulimit umask unalias unset wait`.split(/\s+/),
);

/** Where the real program stands among the words, past the likes of `env` and `timeout 5`. */
export function indexOfProgram(words: readonly string[]): number {
  let index = 0;
  while (WRAPPERS.has(words[index] ?? '') && !/^-[vV]$/.test(words[index + 1] ?? '')) {
    index++;
    while (/^-|^[\d.]+[smhd]?$|^\w+=|^\{\}$/.test(words[index] ?? '')) index++;
  }
  return index < words.length ? index : 0;
}

export interface CodeUse {
  /** Such as `eval` or `sh -c`. */
  runner: string;
  /** The positions of the words that it runs as code. */
  indexes: number[];
  /** It runs what it reads from stdin. */
  readsInput?: boolean;
}

/** Which words of a command are run as code, going by well-known programs. */
export function findCode(words: readonly string[]): CodeUse | undefined {
  const names = words.map((word) => word.replace(/^.*[\\/]|\.exe$/g, ''));
  const first = indexOfProgram(words);
  const program = names[first] ?? '';
  if (CODE_BUILTINS.has(program)) return { runner: program, indexes: [...words.keys()].slice(first + 1) };
  if (program === 'source' || program === '.') return { runner: program, indexes: [first + 1] };
  // Any word may name the interpreter, as after `find -exec` or `docker run`.
  for (const [start, name] of names.entries()) {
    const option = CODE_OPTIONS.find(([pattern]) => pattern.test(name))?.[1];
    const index = words.findIndex((word, position) => position > start && option?.test(word));
    if (index >= 0) return { runner: `${name} ${words[index]}`, indexes: [index + 1] };
  }
  const isInterpreter = CODE_OPTIONS.some(([pattern]) => pattern.test(program));
  const hasScript = words.slice(first + 1).some((word) => !word.startsWith('-')) && words[first + 1] !== '-';
  return isInterpreter && !hasScript ? { runner: program, indexes: [], readsInput: true } : undefined;
}
