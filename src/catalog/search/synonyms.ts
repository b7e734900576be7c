import { stem } from './words.ts';

/** What people say (left) for the verbs that APIs use (right). */
const ACTIONS = `
  list show see view look display browse enumerate which what who > list get
  get fetch read retrieve show see view look inspect describe check what how > get read fetch retrieve inspect info
  create add make new register open setup insert store save start > create add new
  update change edit modify set alter adjust configure > update patch edit modify set replace
  delete remove erase destroy drop clear clean purge discard > delete remove prune
  search find look lookup query locate > search find lookup list
  send post publish submit write > send post create
`;

/** Words that stand for each other in the software that APIs are about. */
const ALIKE = `
  start launch boot begin; stop halt shutdown terminate kill end; restart reboot; run execute exec invoke
  copy clone duplicate; restore recover undelete; enable activate; disable deactivate; cancel abort revoke
  download export; upload import; attach connect; detach disconnect; buy purchase; verify validate confirm
  resize scale; approve accept; reject deny decline; login signin authenticate; logout signout
  user person people member; folder directory; file document; image picture photo; email mail
  message msg; config configuration setting preference; password credential secret; permission grant access
  server instance machine host vm; database db; repository repo; organization org; application app
  information info detail; statistics stats metrics; authentication auth; invoice bill; issue ticket bug
`;

const actions = new Set(ACTIONS.match(/\w+/g)?.map(stem));
const related = new Map<string, Set<string>>();

function relate(said: string, meant: string): void {
  const [words = [], others = []] = [said, meant].map((list) => list.trim().split(' ').map(stem));
  for (const word of words) related.set(word, new Set([...(related.get(word) ?? []), ...others]));
}

for (const line of ACTIONS.trim().split('\n')) relate(...(line.split('>') as [string, string]));
for (const group of ALIKE.trim().split(/[;\n]/)) relate(group, group);

/** Such a verb says little about which tool is meant, however rare the very word may be among the tools. */
export function isCommonAction(term: string): boolean {
  return actions.has(term);
}

export function synonymsOf(term: string): string[] {
  return [...(related.get(term) ?? [])].filter((other) => other !== term);
}

export function asksToSee(word: string): boolean {
  return related.get(stem(word))?.has('get') ?? false;
}
