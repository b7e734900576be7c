// Preloaded into the program, so that a default of minutes passes in a moment.
import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers/promises';

const speed = Number(process.env.CLOCK_SPEED);
const now = performance.now.bind(performance);
const [later, sleep] = [setTimeout, timers.setTimeout];

performance.now = () => now() * speed;
globalThis.setTimeout = (callback, delay = 0, ...rest) => later(callback, delay / speed, ...rest);
timers.setTimeout = (delay = 0, ...rest) => sleep(delay / speed, ...rest);
syncBuiltinESMExports();
