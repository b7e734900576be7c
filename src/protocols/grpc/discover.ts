import { status } from '@grpc/grpc-js';
import type { Annotations } from '../../manual/model.ts';
import { Failure, toFailure } from '../../support/failure.ts';
import type { DiscoveredTool, Discovery, Omission } from '../protocol.ts';
import { FIXED_SERVICE, listFixedTools, usesFixedService } from './fixed-service.ts';
import { NoReflection } from './reflection.ts';
import { hasStatus, type Rpc } from './rpc.ts';
import { describeInputs } from './schema.ts';
import { chooseServices, loadDescriptions, type Method } from './services.ts';

/** One tool for each method, or the tools of the Go SDK's service if that is what the server has. */
export async function discoverTools(rpc: Rpc): Promise<Discovery> {
  const { template, context } = rpc;
  const mayBeFixed = usesFixedService(template);
  if (mayBeFixed && template.service_name) return { tools: await listFixedTools(rpc) };
  const descriptions = await loadDescriptions(rpc).catch((error: unknown) => {
    if (mayBeFixed && error instanceof NoReflection) return undefined;
    throw error;
  });
  if (!descriptions || (mayBeFixed && descriptions.names.includes(FIXED_SERVICE))) {
    const tools = await listFixedTools(rpc).catch((error: unknown) => {
      throw hasStatus(error, status.UNIMPLEMENTED) ? new NoReflection(rpc.address.authority, error) : error;
    });
    return { tools };
  }

  const methods: Method[] = [];
  const omissions: Omission[] = [];
  for (const service of chooseServices(descriptions, template.service_name)) {
    try {
      methods.push(...(await descriptions.methodsOf(service, rpc)));
    } catch (error) {
      context.signal.throwIfAborted();
      omissions.push({ message: toFailure(error).message });
    }
  }
  const wanted = methods.filter(({ name }) => name === (template.method_name ?? name));
  if (wanted.length === 0) {
    const names = methods.map(({ name }) => name).join(', ') || 'none';
    throw new Failure(
      'not_found',
      omissions[0]?.message ?? `It has no method to offer under these names. Its methods: ${names}.`,
    );
  }
  for (const { path } of wanted.filter(({ takesStream }) => takesStream))
    context.warn(`${path} is left out: it takes a stream of requests, which a tool call cannot give.`);
  const tools = wanted
    .filter(({ takesStream }) => !takesStream)
    .map((method) => toTool(method, descriptions.names));
  return { tools, omissions };
}

function toTool(method: Method, services: readonly string[]): DiscoveredTool {
  const { service, name, comment, givesStream, responseType } = method;
  const short = service.slice(service.lastIndexOf('.') + 1);
  const isShared = services.some((other) => other !== service && other.endsWith(`.${short}`));
  return {
    name: `${isShared ? service : short}.${name}`,
    description:
      comment ??
      `Calls ${service}/${name}, which returns ${givesStream ? 'a stream of ' : ''}${responseType.name}.`,
    tags: [],
    inputs: describeInputs(method.requestType),
    annotations: annotationsOf(method),
    fields: { service_name: service, method_name: name },
  };
}

function annotationsOf({ idempotency }: Method): Annotations | undefined {
  if (idempotency === 'NO_SIDE_EFFECTS') return { readOnlyHint: true };
  return idempotency === 'IDEMPOTENT' ? { idempotentHint: true } : undefined;
}
