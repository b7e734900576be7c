import { createRequire } from 'node:module';
import { onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { startUpstream } from '../support/upstream.js';

// Both must share one copy of graphql, which the test runner's own resolution would not give them.
const require = createRequire(import.meta.url);
const { buildSchema, graphql } = require('graphql');
const { useServer } = require('graphql-ws/use/ws');

const schema = buildSchema(`
  enum Kind { SLOOP KETCH }
  input Filter { kind: Kind, or: [Filter!] }
  interface Named { name: String! }
  type Port implements Named { name: String!, code: Int, ships: [Ship!] }
  type Ship implements Named {
    name: String!, code: String, kind: Kind, home: Port, log(day: Int!): String, old: Int @deprecated
  }
  type Edge { node: Ship }
  type Fleet { edges: [Edge] }
  union Found = Ship | Port
  type Query {
    "Ships of the fleet"
    ships(filter: Filter, first: Int! = 2): [Ship!]!
    ship(id: ID!): Ship
    fleet: Fleet
    search: [Found]
    named: [Named]
    echo(text: String, times: Int! = 1): String
    broken: String
  }
  type Mutation { rename(name: String): String, echo: String }
  type Subscription { count(to: Int!): Int }
`);

const port = { __typename: 'Port', name: 'Oban', code: 7, ships: [] };
const ships = ['Ada', 'Bea', 'Cyd'].map((name, index) => ({
  __typename: 'Ship',
  name,
  code: `S${index}`,
  kind: index === 1 ? 'KETCH' : 'SLOOP',
  home: port,
}));

/** A real GraphQL service, over HTTP and WebSocket at one address. `running` counts its open subscriptions. */
export async function startGraphql() {
  const state = { running: 0, connectionParams: [] };
  const rootValue = {
    ships: ({ filter, first }) =>
      ships.filter(({ kind }) => !filter || filter.or.some((one) => one.kind === kind)).slice(0, first),
    ship: ({ id }) => ships[id],
    fleet: { edges: [{ node: ships[0] }] },
    search: [ships[0], port],
    named: [port],
    echo: ({ text = 'echo', times = 1 }) => text.repeat(times),
    rename: ({ name }) => JSON.stringify(name),
    broken: () => Promise.reject(new Error('The hull leaks')),
    async *count({ to }) {
      state.running++;
      try {
        for (let count = 1; count <= to; count++)
          yield await new Promise((resolve) => setImmediate(resolve, { count }));
      } finally {
        state.running--;
      }
    },
  };
  const upstream = await startUpstream(({ body }) => {
    const { query: source, variables: variableValues, operationName } = JSON.parse(body);
    return graphql({ schema, source, rootValue, variableValues, operationName });
  });
  const sockets = new WebSocketServer({ server: upstream.server });
  const onConnect = ({ connectionParams }) => void state.connectionParams.push(connectionParams);
  useServer({ schema, roots: { query: rootValue, subscription: rootValue }, onConnect }, sockets);
  onTestFinished(() => sockets.clients.forEach((socket) => socket.terminate()));
  return { ...upstream, state };
}
