import protobuf, { type NamespaceBase, type Service, type Type } from 'protobufjs';
import { amendFailure, toFailure } from '../../support/failure.ts';
import { suggest } from '../../support/text.ts';
import { notSentFailure } from '../failures.ts';
import { loadProtoFile } from './proto-file.ts';
import { listServices, reflectService } from './reflection.ts';
import type { Rpc } from './rpc.ts';

export interface Method {
  /** With its package. */
  service: string;
  name: string;
  path: string;
  comment: string | undefined;
  requestType: Type;
  responseType: Type;
  takesStream: boolean;
  givesStream: boolean;
  /** The method's `idempotency_level`, if it sets one. */
  idempotency: unknown;
}

/** Where the services of a template are described: in its `.proto` file, or by the server. */
export interface Descriptions {
  names: string[];
  methodsOf(service: string, rpc: Rpc): Promise<Method[]>;
}

const PLUMBING = /^grpc\.(?:reflection|channelz)\./;

export async function loadDescriptions(rpc: Rpc): Promise<Descriptions> {
  const { proto_file, import_paths = [] } = rpc.template;
  if (proto_file !== undefined) {
    const root = loadProtoFile(proto_file, import_paths, rpc.context.folders);
    return {
      names: servicesIn(root).map(({ fullName }) => fullName.slice(1)),
      methodsOf: async (service) => methodsIn(root.lookupService(`.${service}`)),
    };
  }
  const names = (await listServices(rpc)).filter((name) => !PLUMBING.test(name));
  const known = new Map<string, Method[]>();
  return {
    names,
    async methodsOf(service, asking) {
      const methods =
        known.get(service) ?? methodsIn((await reflectService(asking, service)).lookupService(`.${service}`));
      known.set(service, methods);
      return methods;
    },
  };
}

/** The services that `service_name` means, with or without its package. All of them if it is not set. */
export function chooseServices({ names }: Descriptions, wanted: string | undefined): string[] {
  if (wanted === undefined) return names;
  const chosen = names.includes(wanted) ? [wanted] : names.filter((name) => name.endsWith(`.${wanted}`));
  if (chosen.length > 0) return chosen;
  throw notSentFailure(
    'not_found',
    `There is no service "${wanted}". Set "service_name" to one of: ${names.join(', ')}.`,
  );
}

export async function findMethod(rpc: Rpc, wanted: string): Promise<Method> {
  const { service_name, proto_file, import_paths } = rpc.template;
  try {
    const { cache } = await rpc.channel();
    const key = JSON.stringify([proto_file, import_paths]);
    const descriptions = (cache.get(key) as Descriptions | undefined) ?? (await loadDescriptions(rpc));
    cache.set(key, descriptions);

    const methods: Method[] = [];
    for (const service of chooseServices(descriptions, service_name))
      methods.push(...(await descriptions.methodsOf(service, rpc)));
    const [method, other] = methods.filter(({ name }) => name === wanted);
    if (method && !other) return method;
    if (method && other)
      throw notSentFailure(
        'not_found',
        `Both ${method.service} and ${other.service} have "${wanted}". Set "service_name" to one.`,
      );
    const names = methods.map(({ name }) => name);
    throw notSentFailure(
      'not_found',
      `There is no method "${wanted}".${suggest(wanted, names) || ` It has: ${names.join(', ')}.`}`,
    );
  } catch (error) {
    throw amendFailure(toFailure(error, 'upstream_error'), { notSent: true });
  }
}

function servicesIn(namespace: NamespaceBase): Service[] {
  return namespace.nestedArray.flatMap((item) => {
    if (item instanceof protobuf.Service) return [item];
    return item instanceof protobuf.Namespace ? servicesIn(item) : [];
  });
}

function methodsIn({ fullName, methodsArray }: Service): Method[] {
  const service = fullName.slice(1);
  return methodsArray.flatMap((method) => {
    const { name, resolvedRequestType, resolvedResponseType, options } = method;
    if (!resolvedRequestType || !resolvedResponseType) return [];
    return {
      service,
      name,
      path: `/${service}/${name}`,
      comment: method.comment ?? undefined,
      requestType: resolvedRequestType,
      responseType: resolvedResponseType,
      takesStream: method.requestStream === true,
      givesStream: method.responseStream === true,
      idempotency: options?.idempotency_level as unknown,
    };
  });
}
