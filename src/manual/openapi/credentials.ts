import { toFailure } from '../../support/failure.ts';
import { entriesIn, listIn, objectIn, type Json } from '../../support/json.ts';
import { claimName } from '../../support/text.ts';
import type { Api, Operation } from './api.ts';
import { methodsOf, type AuthMethod, type Credential } from './schemes.ts';

interface Scheme {
  methods: AuthMethod[];
  /** Its name in the document, as the start of a variable's name. */
  stem: string;
  firstNumber?: number;
}

const SDK_METHODS = /^(?:GET|POST|PUT|DELETE|PATCH)$/;
const FIRST_PART: Partial<Record<Credential, Credential>> = {
  PASSWORD: 'USERNAME',
  CLIENT_SECRET: 'CLIENT_ID',
};

/** The security schemes of a document, and the variables that hold their credentials. */
export class Credentials {
  readonly schemes = new Map<string, Scheme>();
  readonly #numbered = new Map<Operation, { scheme: Scheme; number: number }>();

  constructor(api: Api, written: Json | undefined, operations: Iterable<Operation>) {
    const stems = new Set<string>();
    for (const [name, scheme] of entriesIn(written)) {
      try {
        const methods = methodsOf(api.references.resolve(scheme));
        this.schemes.set(name, { methods, stem: claimName(toVariableName(name), stems) });
      } catch (error) {
        api.warn(toFailure(error).message);
      }
    }
    for (const operation of operations) this.#number(api, operation);
  }

  /**
   * A reference to every name that the credential may have, the one to recommend last. That is the plain
   * name, such as `API_KEY`, unless several schemes would share it.
   */
  variable(operation: Operation, scheme: Scheme, part: Credential): string {
    const numbered = this.#numbered.get(operation);
    const isSdkScheme = numbered?.scheme === scheme;
    const numbers =
      part === 'ACCESS_TOKEN' ? [] : [isSdkScheme ? numbered.number : undefined, scheme.firstNumber];
    const numberedNames = [...new Set(numbers)].flatMap((number) =>
      number === undefined ? [] : `${part}_${number}`,
    );
    const specific = part === 'API_KEY' ? scheme.stem : `${scheme.stem}_${part}`;
    const rivals = [...this.schemes.values()].filter(
      (other) =>
        other !== scheme && other.methods.some((method) => method.needs === (FIRST_PART[part] ?? part)),
    );
    const names = [...numberedNames, specific];
    if (specific !== part && rivals.length === 0) names.push(part);
    // The specific name both beats the plain one and is the one to recommend.
    else if (specific !== part && isSdkScheme && !rivals.some(({ stem }) => stem === part))
      names.push(part, specific);
    return `\${${names.join('|')}}`;
  }

  /** The SDKs count the operations that they convert and find a credential for, and read `[]` as absent. */
  #number({ document }: Api, operation: Operation): void {
    const { operationId, security } = operation.fields;
    const requirements = listIn(security).length > 0 ? security : document.security;
    const scheme = listIn(requirements)
      .flatMap((requirement) => Object.keys(objectIn(requirement)))
      .map((name) => this.schemes.get(name))
      .find((found) => found !== undefined);
    if (!scheme?.methods.some((method) => method.needs !== 'ACCESS_TOKEN')) return;
    if (!operationId || !SDK_METHODS.test(operation.method)) return;
    scheme.firstNumber ??= this.#numbered.size;
    this.#numbered.set(operation, { scheme, number: this.#numbered.size });
  }
}

function toVariableName(name: string): string {
  const words = name.replace(/(?<=[a-z\d])(?=[A-Z][a-z])/g, '_').match(/[A-Za-z\d]+/g) ?? ['SCHEME'];
  return words.join('_').toUpperCase();
}
