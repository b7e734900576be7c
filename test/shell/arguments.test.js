import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { makeFolder, writeManual } from '../support/files.js';
import { shellTool } from './support.js';

const serve = async (commands, schema = 'string') => {
  const root = makeFolder();
  const tools = commands.map((steps, index) => shellTool(`t${index}`, steps, { v: schema }));
  return { root, ...(await connect([writeManual(tools), '--root', root])) };
};

test('values of every type and length arrive as one word', async () => {
  const server = await connect([
    writeManual([
      shellTool('show', `printf '[%s]' <<v>> <<d>>`, { v: {}, d: { type: 'string', default: '-d' } }),
      shellTool(
        'count',
        ['printf %s "<<v>>" | wc -c', 'echo $(( CMD_0_OUTPUT + $(cat <<<"<<w>>" | wc -c) ))'],
        { v: 'string', w: 'string' },
      ),
    ]),
  ]);
  const show = (v) => server.text('api__show', { v });

  expect(await show(`a b'"$(c)\`d\`\n*`)).toBe(`[a b'"$(c)\`d\`\n*][-d]`);
  expect(await show(undefined)).toBe('[][-d]');
  expect(await show(false)).toBe('[false][-d]');
  expect(await show(-1.5)).toBe('[-1.5][-d]');
  expect(await show(['a', 1])).toBe('[["a",1]][-d]');
  expect(await show({ a: null })).toBe('[{"a":null}][-d]');
  expect(await server.failure('api__show', { v: 'a\0b' })).toBe(
    'api__show failed: The argument "v" holds a NUL character, which no command can be given. Remove it.',
  );
  expect(await server.text('api__count', { v: `${'é'.repeat(500_000)}\n\n`, w: 'w'.repeat(200_000) })).toBe(
    '1200003',
  );
});

test('only integers reach arithmetic, also by way of variables', async () => {
  const cases = [
    ['echo $(( <<v>> + 1 ))', '3'],
    ['echo "$[ <<v>> * 2 ]"', '4'],
    ['(( n = "<<v>>" )); echo $n', '2'],
    ['let "n=<<v>>"; echo $n', '2'],
    ['[[ <<v>> -gt 1 ]] && echo yes', 'yes'],
    ["if [[ -n a && ( 3 -ge '<<v>>' ) ]]; then echo yes; fi", 'yes'],
    ['a=(x y z); echo "${a[<<v>>]}"', 'z'],
    ['a[<<v>>]=x; echo ${!a[@]}', '2'],
    ['a=([<<v>>]=x); echo ${!a[@]}', '2'],
    ['a=(x y z); unset "a[<<v>>]"; echo ${a[@]}', 'x y'],
    ['s=abcdef; echo ${s:<<v>>} ${s:0:<<v>>}', 'cdef ab'],
    ['declare -i n=<<v>>; echo $n', '2'],
    ['declare -i n; n=<<v>>; echo $n', '2'],
    ['for ((i = 0; i < <<v>>; i++)); do printf x; done', 'xx'],
    ['cat <<END\n$((<<v>>))\nEND', '2'],
    ['echo `echo $((<<v>>))`', '2'],
    ['echo $(( $(basename <<v>>) ))', '2'],
    [['n=<<v>>', 'm="$n"; echo $((m))'], '2'],
    [['echo <<v>>', 'echo $((CMD_0_OUTPUT))'], '2'],
    ['f() { local n=$1; echo $((n)); }; f <<v>>', '2'],
    ['for n in <<v>>; do echo $((n)); done', '2'],
    ['read -r n <<< <<v>>; echo $((n))', '2'],
    ['printf -v n %s <<v>>; echo $((n))', '2'],
    ['OPTIND=<<v>>; echo $OPTIND', '2'],
    ['echo out >&<<v>>', 'out'],
  ];
  const server = await serve(cases.map(([steps]) => steps));
  for (const [index, [steps, printed]] of cases.entries()) {
    expect(await server.text(`api__t${index}`, { v: '2' }), steps).toBe(printed);
    expect(await server.failure(`api__t${index}`, { v: 'a[$(touch ran)]' }), steps).toBe(
      `api__t${index} failed: The argument "v" must be an integer, because the command uses it in arithmetic.`,
    );
  }
  expect(existsSync(join(server.root, 'ran'))).toBe(false);
});

test('text beside arithmetic stays free, and a variable name must be plain', async () => {
  const free = [
    'v=<<v>>; echo $(( ${#v} ))',
    '[ <<v>> -gt 1 ] 2>/dev/null || echo 15',
    'echo $(( $(printf %s <<v>> | wc -c) ))',
    'n=$(expr <<v>> : ".*"); echo $((n))',
    ['n=$(printf %s <<v>> | wc -c); echo $n', 'echo $((CMD_0_OUTPUT))'],
    '((echo 15); : <<v>>)',
  ];
  const names = [
    '[[ -v <<v>> ]]',
    'read <<v>>',
    'declare <<v>>=1',
    'n=<<v>>; echo ${!n}',
    'declare -a n=<<v>>',
    'n=(); declare n=<<v>>',
  ];
  const server = await serve([...free, ...names, 'cat < <<v>>']);
  const args = { v: 'a[$(touch ran)]' };

  for (const index of free.keys()) expect(await server.text(`api__t${index}`, args), free[index]).toBe('15');
  for (const index of names.keys())
    expect(await server.failure(`api__t${free.length + index}`, args), names[index]).toContain(
      'to name a variable',
    );
  expect(await server.failure(`api__t${free.length + names.length}`, { v: '/dev/tcp/' })).toContain(
    'must be a file, not a network address',
  );
  expect(existsSync(join(server.root, 'ran'))).toBe(false);
});

test('a value cannot become an option unless the manual allows it', async () => {
  const refused = [
    'ls <<v>>',
    'ls "<<v>>.txt"',
    "ls '''<<v>>'",
    'ls $unset<<v>>',
    'ls <<absent>><<v>>',
    'ls ${unset:-<<v>>}',
    'ls ${HOME:+-l <<v>>}',
    'ls {<<v>>,b}',
    'a=(<<v>>); ls "${a[@]}"',
    'echo -- "$(ls <<v>>)"',
    'echo --; ls <<v>>',
  ];
  const allowed = [
    'printf -- %s <<v>>',
    'echo x=<<v>> | cut -c3-',
    'x=<<v>>; printf %s "$x"',
    'cat <<< <<v>>',
    'case <<v>> in -*) printf %s -x;; esac',
  ];
  const tools = [...refused, ...allowed].map((step, index) =>
    shellTool(`t${index}`, step, { v: 'string', absent: 'string' }),
  );
  const server = await connect([
    writeManual([
      ...tools,
      shellTool('listed', 'printf %s <<v>>', { v: { enum: ['-x'] } }),
      shellTool('open', 'printf %s <<v>>', { v: 'string' }, {}, { allow_option_arguments: true }),
    ]),
  ]);

  for (const [index, step] of refused.entries())
    expect(await server.failure(`api__t${index}`, { v: '-x' }), step).toContain(
      'The argument "v" starts with "-"',
    );
  for (const name of [...allowed.map((_, index) => `t${refused.length + index}`), 'listed', 'open'])
    expect(await server.text(`api__${name}`, { v: '-x' }), name).toBe('-x');
});

test('a template that cannot keep a value as data is left out', async () => {
  const cases = [
    ['echo ${<<v>>}', 'A placeholder stands as the name in ${…}'],
    ['cat <<X<<v>>\nX', 'A placeholder stands in the delimiter of a here-document'],
    [`echo "\${x:-'<<v>>'}"`, 'A placeholder stands in single quotes within "${…}"'],
    ['echo "<<v>>', 'It opens " and never closes it.'],
  ];
  const server = await serve([...cases.map(([step]) => step), 'echo $<<v>> "\\<<v>>"']);

  expect(await server.text(`api__t${cases.length}`, { v: 'a' })).toBe('$a \\a');
  for (const [index, [, reason]] of cases.entries())
    await expect
      .poll(server.stderr)
      .toContain(`Tool "t${index}" is left out. Command 1 cannot be used. ${reason}`);
});
