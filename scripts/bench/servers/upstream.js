// The API behind every benchmarked server. It prints its port, and answers with the id in the path.
import { createServer } from 'node:http';

const LINES = Array.from({ length: 5 }, (_, line) => ({
  sku: `SKU-${line}`,
  quantity: line + 1,
  price: 9.5,
}));

const server = createServer(({ url }, response) => {
  const id = url.slice(url.lastIndexOf('/') + 1);
  response
    .setHeader('content-type', 'application/json')
    .end(JSON.stringify({ id, next: `${id}x`, lines: LINES }));
});
server.keepAliveTimeout = 120_000;
server.listen(0, '127.0.0.1', () => console.log(server.address().port));
process.stdin.resume().on('end', () => process.exit());
