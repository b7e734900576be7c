// A signalling server: it passes offers, answers and candidates between peers and their callers.
// Run it with: node signalling.js [PORT]. It has no authentication, so it listens on this machine only.
import { WebSocketServer } from 'ws';

const sockets = new Map();
const server = new WebSocketServer({
  host: '127.0.0.1',
  port: Number(process.argv[2] ?? 8732),
  // Only web pages send an Origin, and none of them has any business here.
  verifyClient: ({ origin }) => !origin,
});

server.on('listening', () => console.log(`Signalling on ws://127.0.0.1:${server.address().port}`));

server.on('connection', (socket) => {
  const reply = (message) => socket.send(JSON.stringify(message));
  socket.on('error', () => socket.terminate());
  socket.on('close', () => {
    for (const [id, known] of sockets) if (known === socket) sockets.delete(id);
  });
  socket.on('message', (data) => {
    try {
      const message = JSON.parse(data);
      sockets.set(message.from, socket);
      if (message.type === 'register') return reply({ type: 'registered' });
      const recipient = sockets.get(message.peer_id);
      if (!recipient) throw new Error(`There is no peer "${message.peer_id}".`);
      recipient.send(JSON.stringify(message));
    } catch (error) {
      reply({ type: 'error', message: error.message });
    }
  });
});
