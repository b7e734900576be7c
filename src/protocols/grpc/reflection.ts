import { status } from '@grpc/grpc-js';
import protobuf, { type Root } from 'protobufjs';
import descriptor from 'protobufjs/ext/descriptor.js';
import { sizeFailure } from '../../manual/limits.ts';
import { Failure, messageOf } from '../../support/failure.ts';
import { notSentFailure } from '../failures.ts';
import { hasStatus, type Rpc } from './rpc.ts';

// The parts of grpc.reflection that are needed, which are the same in v1 and v1alpha.
const { root: wire } = protobuf.parse(`syntax = "proto3";
  message Request { oneof kind { string file_name = 3; string symbol = 4; string list_services = 7; } }
  message Reply { Files files = 4; Services services = 6; Error error = 7; }
  message Files { repeated bytes descriptors = 1; }
  message Services { repeated Service items = 1; }
  message Service { string name = 1; }
  message Error { int32 code = 1; string message = 2; }`);

interface Reply {
  files: { descriptors: Uint8Array[] } | null;
  services: { items: { name: string }[] } | null;
  error: { message: string } | null;
}

interface Scope {
  extension: unknown[];
  nestedType?: Scope[];
  messageType?: Scope[];
}
type File = Scope & { name: string; dependency: string[] };

/** The server does not describe itself. */
export class NoReflection extends Failure {
  constructor(authority: string, cause?: unknown) {
    const message = `${authority} has no gRPC reflection. Turn it on in the server, or name the service's file in "proto_file".`;
    super('unsupported', message, { notSent: true, cause });
  }
}

export async function listServices(rpc: Rpc): Promise<string[]> {
  const { services } = await ask(rpc, { listServices: '*' });
  return services?.items.map(({ name }) => name) ?? [];
}

/** The file that defines a service, with all that it imports. */
export async function reflectService(rpc: Rpc, service: string): Promise<Root> {
  const maxBytes = rpc.context.limits.document_bytes;
  const files = new Map<string, File>();
  const imports = new Set<string>();
  let size = 0;
  const fetch = async (request: object) => {
    const reply = await ask(rpc, request);
    for (const bytes of reply.files?.descriptors ?? []) {
      size += bytes.length;
      if (size > maxBytes) throw sizeFailure(`The description of ${service}`, maxBytes, 'document_bytes');
      const file = descriptor.FileDescriptorProto.decode(bytes) as unknown as File;
      files.set(file.name, file);
      for (const name of file.dependency) imports.add(name);
    }
    return reply;
  };
  try {
    const { error } = await fetch({ symbol: service });
    if (error) throw new Error(error.message);
    for (const fileName of imports) if (!files.has(fileName)) await fetch({ fileName });
    const file = [...files.values()];
    for (const scope of file) dropExtensions(scope);
    return protobuf.Root.fromDescriptor({ file } as Parameters<typeof protobuf.Root.fromDescriptor>[0]);
  } catch (error) {
    if (error instanceof Failure) throw error;
    const message = `The server's description of ${service} cannot be used: ${messageOf(error)}. Name the service's file in "proto_file".`;
    throw notSentFailure('upstream_error', message, error);
  }
}

/** Extensions mostly define options, and servers often lack the files that they extend. */
function dropExtensions(scope: Scope): void {
  scope.extension = [];
  for (const inner of scope.messageType ?? scope.nestedType ?? []) dropExtensions(inner);
}

async function ask(rpc: Rpc, request: object): Promise<Reply> {
  const bytes = wire.lookupType('Request').encode(request).finish();
  const { cache } = await rpc.channel();
  for (const version of ['v1', 'v1alpha']) {
    const path = `/grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`;
    if (cache.has(path)) continue;
    try {
      return wire.lookupType('Reply').decode(await rpc.unary(path, bytes)) as unknown as Reply;
    } catch (error) {
      if (!hasStatus(error, status.UNIMPLEMENTED)) throw error;
      cache.set(path, 'absent');
    }
  }
  throw new NoReflection(rpc.address.authority);
}
