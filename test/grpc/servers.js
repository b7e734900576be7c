import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import grpc from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { ReflectionService } from '@grpc/reflection';
import { onTestFinished } from 'vitest';
import { makeFolder, ROOT } from '../support/files.js';

export const PROTO = join(ROOT, 'test/grpc/yard.proto');

const GO_PROTO = `syntax = "proto3"; package grpcpb;
  service UTCPService {
    rpc GetManual(Empty) returns (Manual);
    rpc CallTool(Call) returns (Result);
    rpc CallToolStream(Call) returns (stream Result);
  }
  message Empty {}
  message Tool { string name = 1; string description = 2; }
  message Manual { string version = 1; repeated Tool tools = 2; }
  message Call { string tool = 1; string args_json = 2; }
  message Result { string result_json = 1; }`;

/** `events` notes each call that has arrived and each that was cancelled. */
export async function startYard({ reflection = true, accept = () => true, ...options } = {}) {
  const definition = loadSync(PROTO, { longs: String, keepCase: true });
  const server = new grpc.Server();
  const events = [];
  const watch = (call) => {
    events.push(`${call.request.mode} arrived`);
    call.on('cancelled', () => events.push(`${call.request.mode} cancelled`));
    return call.request;
  };
  server.addService(definition['harbour.v1.Yard'], {
    Echo: ({ request }, reply) => reply(null, request),
    Whoami: ({ metadata }, reply) =>
      accept(metadata.getMap())
        ? reply(null, { metadata_json: JSON.stringify(metadata.getMap()) })
        : reply({ code: grpc.status.UNAUTHENTICATED, details: 'Bad token' }),
    Act(call, reply) {
      const { mode } = watch(call);
      if (mode === 'refuse') reply({ code: grpc.status.NOT_FOUND, details: 'No such berth' });
      if (mode === 'huge') reply(null, { padding: 'x'.repeat(300_000) });
      if (mode === 'die') server.forceShutdown();
    },
    Count(call) {
      const { mode, count = 0 } = watch(call);
      for (let n = 0; n < count; n++) call.write({ n });
      const pour = () => call.cancelled || call.write({ n: 1 }, pour);
      if (mode === 'endless') pour();
      else if (mode === 'refuse') call.emit('error', { code: grpc.status.ABORTED, details: 'Storm' });
      else call.end();
    },
  });
  if (reflection) new ReflectionService(definition).addToServer(server);
  return { ...(await listen(server, options)), events };
}

export function startGoService() {
  const definition = loadSync(join(makeFolder({ 'go.proto': GO_PROTO }), 'go.proto'));
  const server = new grpc.Server();
  const describe = ({ request, metadata }) =>
    `{"tool":"${request.tool}","args":${request.argsJson},"metadata":${JSON.stringify(metadata.getMap())}}`;
  server.addService(definition['grpcpb.UTCPService'], {
    GetManual: (_call, reply) =>
      reply(null, { version: '1.0', tools: [{ name: 'echo', description: 'Echo' }] }),
    CallTool: (call, reply) => reply(null, { resultJson: describe(call) }),
    CallToolStream(call) {
      for (const resultJson of ['{"n":1}', '9007199254740993']) call.write({ resultJson });
      call.end();
    },
  });
  return listen(server, {});
}

/** A self-signed certificate for `localhost`, which also serves as the client's. */
export function makeCertificate() {
  const folder = makeFolder();
  const args =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -keyout key.pem -out cert.pem -subj /CN=localhost -addext subjectAltName=DNS:localhost';
  execFileSync('openssl', args.split(' '), { cwd: folder, stdio: 'ignore' });
  return { cert: join(folder, 'cert.pem'), key: join(folder, 'key.pem') };
}

async function listen(server, { port: wanted = 0, tls, mutual = false }) {
  const pair = tls && { cert_chain: readFileSync(tls.cert), private_key: readFileSync(tls.key) };
  const credentials = pair
    ? grpc.ServerCredentials.createSsl(pair.cert_chain, [pair], mutual)
    : grpc.ServerCredentials.createInsecure();
  const port = await promisify(server.bindAsync.bind(server))(`127.0.0.1:${wanted}`, credentials);
  onTestFinished(() => server.forceShutdown());
  return { port, server };
}
