import { basename, dirname, join } from 'node:path';
import type { Catalog } from '../../catalog/catalog.ts';
import { isDocumentName } from '../../manual/source-spec.ts';
import { Failure } from '../../support/failure.ts';
import { absolutePath, isInside, realPath } from '../../support/paths.ts';

export interface Access {
  /** Act on a symbolic link itself, as `rm` and `mv` do, and not on what it points to. */
  keepLink?: boolean;
  /** All that is inside the path is read, moved or removed too. */
  whole?: boolean;
}

/** Where the `filesystem` domain may go. */
export class Confinement {
  readonly #roots: string[];
  readonly #folder: string;
  /** What the server runs on: changing these would change what a model may do, and some hold secrets. */
  readonly #protected: string[];
  readonly #sourceFolders: string[];

  constructor({ settings, sources }: Catalog, folder: string) {
    const { roots, stateFolder, configFile, loaders } = settings;
    const envFiles = loaders.flatMap((loader) => (loader.kind === 'dotenv' ? [loader.file] : []));
    const sourceFiles = sources.flatMap(({ spec, files }) => [spec.definedAt?.file, ...files]);
    const named = settings.sourceArguments.flatMap((argument) => [argument, argument.replace(/^[^=]*=/, '')]);
    const paths = [stateFolder, configFile, settings.server?.audit_file, ...envFiles, ...sourceFiles].filter(
      (path) => path !== undefined,
    );
    this.#roots = roots.map((root) => realPath(root));
    this.#folder = folder;
    this.#protected = paths.flatMap((path) => [realPath(path), linkPath(path)]);
    this.#sourceFolders = named.map((path) => realPath(absolutePath(path)));
  }

  /** The real path to act on. Throws if it is outside the roots or protected. */
  resolve(written: string, { keepLink, whole }: Access = {}): string {
    const absolute = absolutePath(written, this.#folder);
    const path = keepLink ? linkPath(absolute) : realPath(absolute);
    if (!this.#roots.some((root) => isInside(root, path))) {
      throw refuse(`"${written}" is outside the roots (${this.#roots.join(', ')}). Use a path within them.`);
    }
    // A new manual in a source folder would be loaded, and could run anything.
    const isManual = this.#sourceFolders.includes(dirname(path)) && isDocumentName(basename(path));
    const holds = (other: string) => whole && isInside(path, other);
    if (
      isManual ||
      this.#protected.some((other) => isInside(other, path) || holds(other)) ||
      this.#sourceFolders.some(holds)
    ) {
      throw refuse(
        `"${written}" is or holds the server's own state, config, env file or manuals, which envelopes may not touch.`,
      );
    }
    if (keepLink && this.#roots.some((root) => isInside(path, root)))
      throw refuse(`"${written}" is a root. Name something inside it.`);
    return path;
  }
}

function linkPath(path: string): string {
  return join(realPath(dirname(path)), basename(path));
}

function refuse(message: string): Failure {
  return new Failure('denied', message, { notSent: true });
}
