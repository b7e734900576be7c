/** Matches whole names against globs, in which `*` is any run of characters and `?` is one. */
export function compileGlobs(globs: readonly string[]): (name: string) => boolean {
  if (globs.length === 0) return () => false;
  const sources = globs.map((glob) =>
    escapeRegExp(glob)
      .replace(/(\\\*)+/g, '.*')
      .replaceAll('\\?', '.'),
  );
  const pattern = new RegExp(`^(?:${sources.join('|')})$`, 's');
  return (name) => pattern.test(name);
}

export function escapeRegExp(text: string): string {
  return text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');
}

/** The start of a text, at most this long, without half of a surrogate pair at its end. */
export function cutText(text: string, length: number): string {
  const splitsPair = (text.codePointAt(length - 1) ?? 0) > 0xffff;
  return text.slice(0, splitsPair ? length - 1 : length);
}

/** The text in at most this length, for a label. */
export function ellipsize(text: string, length: number): string {
  return text.length > length ? `${cutText(text, length - 1).trimEnd()}…` : text;
}

export function shorten(text: string, length: number): string {
  return text.length <= length ? text : `${cutText(text, length)}… (${text.length - length} more characters)`;
}

/** The first items, and then how many more there are. */
export function firstOf(
  items: string[],
  max: number,
  describeRest = (more: number) => `${more} more`,
): string[] {
  return items.length > max ? [...items.slice(0, max), describeRest(items.length - max)] : items;
}

/** `1 tool`, `2 tools`. */
export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

/** `name`, or else the first of `name_2`, `name_3` and so on that is free. It is then taken. */
export function claimName(name: string, taken: Set<string>): string {
  let free = name;
  for (let number = 2; taken.has(free); number++) free = `${name}_${number}`;
  taken.add(free);
  return free;
}

/** ` Did you mean "a" or "b"?`, or nothing when no candidate is close. */
export function suggest(name: string, candidates: Iterable<string>): string {
  const wanted = name.toLowerCase().slice(0, 100);
  const scored = [...candidates]
    .map((candidate) => ({ candidate, distance: distanceTo(wanted, candidate.toLowerCase()) }))
    .filter(({ distance }) => distance <= Math.max(2, wanted.length / 3))
    .sort((a, b) => a.distance - b.distance);
  const best = scored.filter(({ distance }) => distance <= (scored[0]?.distance ?? 0) + 1).slice(0, 3);
  return best.length ? ` Did you mean ${best.map(({ candidate }) => `"${candidate}"`).join(' or ')}?` : '';
}

function distanceTo(wanted: string, candidate: string): number {
  if (wanted.length > 3 && candidate.includes(wanted)) return candidate === wanted ? 0 : 2;
  let row = Array.from({ length: candidate.length + 1 }, (_, index) => index);
  for (let i = 0; i < wanted.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < candidate.length; j++) {
      const replaced = (row[j] ?? 0) + (wanted[i] === candidate[j] ? 0 : 1);
      next.push(Math.min(replaced, (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    row = next;
  }
  return row.at(-1) ?? 0;
}
