import { appendFileSync } from 'node:fs';
import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { createModern } from './modern.js';

if (process.env.STARTS) appendFileSync(process.env.STARTS, `${process.ppid}\n`);
serveStdio((context) => createModern(context), { legacy: 'reject' });
