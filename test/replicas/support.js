import { expect } from 'vitest';
import { connectTo } from '../support/client.js';
import { withRuns } from '../support/envelopes.js';
import { withConfig } from '../support/files.js';
import { sql } from '../support/postgres.js';
import { startHttp } from '../support/program.js';
import { EVENTUALLY } from '../store/support.js';

/** What starts replicas of these sources on one database. Each has a state folder of its own. */
export function teamOn(url, sources) {
  const config = withConfig({ store: '${DATABASE_URL}' });
  const env = { DATABASE_URL: url };
  const launch = async () => {
    const server = await startHttp([...sources, ...config], { env });
    return {
      ...server,
      connect: async (options) => withRuns(await connectTo(server.url, options)),
      joined: () => expect.poll(server.stderr, EVENTUALLY).toContain('Sharing runs through PostgreSQL.'),
    };
  };
  return {
    config,
    env,
    launch,
    async start() {
      const replica = await launch();
      await replica.joined();
      return replica;
    },
    jobs: () => sql(url, 'SELECT name FROM utcp_wuce_queue.job'),
  };
}
