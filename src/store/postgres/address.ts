import type { VariableStore } from '../../manual/variable-store.ts';
import { usageFailure } from '../../support/failure.ts';

const PARTS = /^(postgres(?:ql)?:\/\/(?:[^/?#]*@)?([^@?#]*))(?:\?([^#]*))?$/i;

export interface Address {
  connection: { connectionString: string; options: string | undefined };
  /** Host, port and database, which is all that a message may show. */
  name: string;
}

/** Reads the config's `store`. No message quotes it, because it may hold a password. */
export function parseAddress(written: string, variables: VariableStore): Address {
  const isInLogin = (offset: number) => offset > 0 && offset < written.lastIndexOf('@');
  const encode = (value: string, offset: number) => (isInLogin(offset) ? encodeURIComponent(value) : value);
  const url = variables.expand(written, 'store', encode).trim();
  if (!/^postgres(?:ql)?:\/\//i.test(url)) {
    throw usageFailure(
      'The config\'s "store" must be a postgres:// or postgresql:// address. Remove it to keep runs in files.',
    );
  }
  const [, base, place, query] = PARTS.exec(url) ?? [];
  const parameters = new URLSearchParams(query);
  if (place === undefined || !URL.canParse(`postgres://${place}`) || hasStrayAt(parameters)) {
    throw usageFailure(
      'The config\'s "store" is not a valid address. Write postgres://USER:PASSWORD@HOST:PORT/DATABASE, with any / ? # in the password percent-encoded.',
    );
  }
  // In the address, `options` would replace the search path that BullMQ adds to them.
  const options = parameters.get('options') ?? undefined;
  parameters.delete('options');
  return {
    connection: {
      connectionString: parameters.size > 0 ? `${base}?${parameters.toString()}` : `${base}`,
      options,
    },
    name: place.startsWith('/') ? (parameters.get('host') ?? 'localhost') + place : place,
  };
}

/** An `@` in the name of a parameter ends a password that holds a `?`. */
function hasStrayAt(parameters: URLSearchParams): boolean {
  return [...parameters.keys()].some((name) => name.includes('@'));
}
