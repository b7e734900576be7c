import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileBash } from '../../src/manual/shell/bash.ts';
import { makeFolder } from '../support/files.js';
import { arg } from './support.js';

// Bash is the judge: a template with a harmless word in place of the placeholder shows where the value
// belongs, and the compiled template must print the same with any value in that place.
const HARMLESS = 'ZQZ';
const V = arg('v');
const SEED = Number(process.env.FUZZ_SEED ?? 1);
const CASES = Number(process.env.FUZZ_CASES ?? 250);

const joined = (item, maxLength = 3) =>
  fc.array(item, { minLength: 1, maxLength }).map((items) => items.join(''));
const wrapped = (inner, ...forms) =>
  fc.tuple(fc.constantFrom(...forms), inner).map(([form, text]) => form.split('…').join(text));
const literal = (...pieces) => fc.constantFrom(V, V, V, 'a', ...pieces);
const nest = (plain, ...deeper) =>
  fc.oneof({ maxDepth: 3, depthIdentifier: 'shell' }, plain, plain, ...deeper);
let documents = 0;

const { script } = fc.letrec((tie) => ({
  // The dot keeps a value's last line ends from being dropped.
  substitution: fc.oneof(
    wrapped(tie('script'), '$(…\necho .)', '$( (…\n); echo .)'),
    tie('script').map((text) => `\`${text.replace(/[\\`$]/g, '\\$&')}\necho .\``),
  ),
  expanding: joined(
    nest(
      literal(
        ' ',
        "'",
        '#',
        ')',
        '(',
        '}',
        '\\\\',
        '\\$',
        '\\`',
        `\\${V}`,
        '${set}',
        '$((1+(2)))',
        '${#set}',
      ),
      tie('substitution'),
      wrapped(
        joined(literal(' ', `"${V} }"`, '$set ')),
        '${unset:-…}',
        '${set:+…}',
        '${unset-${unset:-…}}',
        '${set/S/…}',
      ),
    ),
  ),
  word: joined(
    nest(
      literal('\\ ', '\\"', "\\'", 'a#', '=', `\\${V}`, '${set}', '\\\n.'),
      wrapped(joined(literal('"', ' ', '\\', '$set', '`', '$(', ')', '#', '\n')), "'…'"),
      wrapped(joined(literal('"', "\\'", '\\\\', '\\n', '$set', '\\x2e ')), "$'…'"),
      wrapped(tie('expanding'), '"…"', '"\\"…"', '$"…"'),
      wrapped(tie('word'), '${unset:-.…}', '${set:+.…}'),
    ),
  ),
  document: fc
    .oneof(
      wrapped(
        tie('expanding'),
        'cat <<END\n"…"\nEND',
        'cat <<-END | cat\n\t.…\n\tEND',
        "cat <<END # it's\n.…\nEND",
      ),
      wrapped(
        joined(literal('"', "'", '\\', '$set', '`', '$(', ')', '\n', '\\\n'), 5),
        "cat <<'END'\n…\nEND",
        'cat <<"END" | cat\n…\nEND',
        'cat <<-\\END\n\t…\n\tEND',
        "cat <<E'N'D; cat <<END2\n…\nEND\n" + `${V}\nEND2`,
      ),
    )
    .map((text) =>
      text.replace(/\bE'?N'?D(?=2?\b)/g, `$&_${documents}_`).replace(/$/, () => (documents++, '')),
    ),
  script: nest(
    wrapped(
      tie('word'),
      "printf '[%s]' …",
      "printf '[%s]' .… x…",
      'x=…; printf %s "$x"',
      'cat <<<.…',
      'declare x=…; printf %s "$x"',
      `x=(.… # it's\n b); printf '[%s]' "\${x[@]}"`,
      'for x in .…; do printf %s "$x"; done',
      `case .… in (b|c) ;; .…) echo same;; *) echo other;; esac`,
      '[[ .… == .… && ( a < b ) ]] && echo same',
      `printf %s .… # don't ${V} "`,
    ),
    tie('document'),
    wrapped(
      tie('script'),
      'case a in a) …\n;; esac',
      'if true; then …\nfi',
      'f() { …\n}; f',
      '((true); …\n)',
      'cat <(…\n)',
    ),
  ),
}));

const PIECES = [
  '"',
  "'",
  '\\',
  '`echo run`',
  '$(echo run)',
  '${set}',
  '$set',
  ' ',
  '\t',
  '\n',
  '*',
  '?',
  '[a]',
  '{a,b}',
  ';',
  '&',
  '|',
  ')',
  '}',
  '#',
  '~',
  '!',
  '%s',
  'é',
  '😀',
  '\r',
  '\x01',
  '\x7f',
  '\nEND\n',
  V,
];
const value = joined(fc.oneof(fc.constantFrom(...PIECES), fc.string({ minLength: 1, maxLength: 3 })), 6);

function runAll(cases, cwd) {
  const input = cases.flat().join('\0') + '\0';
  const loop = `set=S; while IFS= read -rd '' s && IFS= read -rd '' UTCP_WUCE_VALUE_0; do (eval "$s") </dev/null || printf FAILED; printf '\\0'; done`;
  const file = makeFolder({ input });
  const options = { cwd, encoding: 'utf8', maxBuffer: 1e9, stdio: ['ignore', 'pipe', 'ignore'] };
  return spawnSync('bash', ['--norc', '-c', `${loop} <"$0/input"`, file], options).stdout.split('\0');
}

test('any value arrives unchanged in any quoting context', () => {
  // Bash 5.2 reads this list between backticks, but not within "$(…)".
  const examples = [[`echo "\`x=(${V}\\\\'); echo "$x"\`"`, 'a  b']];
  const cases = fc.sample(fc.tuple(script, value), { seed: SEED, numRuns: CASES, examples });
  const cwd = makeFolder({ a: '', 'b.txt': '' });
  const expected = runAll(
    cases.map(([template]) => [template.replaceAll(V, HARMLESS), '']),
    cwd,
  );
  const valid = cases
    .map(([template, value], index) => ({ template, value, printed: expected[index] }))
    .filter(({ printed }) => !printed.includes('FAILED'));
  const actual = runAll(
    valid.map(({ template, value }) => [compileBash([template]).steps[0], value]),
    cwd,
  );

  const wrong = valid
    .map((item, index) => ({ ...item, actual: actual[index] }))
    .filter(({ printed, value, actual }) => printed.split(HARMLESS).join(value) !== actual)
    .sort((a, b) => a.template.length - b.template.length);
  expect(wrong.slice(0, 5)).toEqual([]);
  expect(valid.filter(({ printed }) => printed.includes(HARMLESS)).length).toBeGreaterThan(CASES / 2);
}, 600_000);

test('reading any text ends, with a script or with a refusal', () => {
  const pieces = [
    ...PIECES,
    '$(',
    '$((',
    '${',
    '((',
    '(',
    '[[ ',
    ' ]]',
    '<<',
    '<<E\n',
    'case ',
    ' in ',
    'esac',
    ';;',
    'a=(',
    'a[',
    '`',
    "$'",
    '>',
    'for ',
  ];
  for (const text of fc.sample(joined(fc.constantFrom(...pieces), 12), { seed: SEED, numRuns: 5000 })) {
    let outcome;
    try {
      outcome = compileBash([`${text} ${V}`]).steps[0];
    } catch (error) {
      expect(error.message, text).toMatch(/^Command 1 cannot be used\. (?:It opens|It has|A placeholder)/);
      continue;
    }
    expect(outcome, text).not.toMatch(/\0|UTCP_ARG_/);
  }
});
