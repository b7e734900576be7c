#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { toFailure } from '../support/failure.ts';
import { log } from '../support/log.ts';
import { PRODUCT } from '../support/version.ts';
import { defineServe } from './serve.ts';

const program = new Command(PRODUCT.name)
  .description('Offers the tools of UTCP manuals over MCP, and runs WUCE envelopes.')
  .version(PRODUCT.version)
  .exitOverride();

defineServe(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : 2);
  const { code, message } = toFailure(error);
  log('error', message);
  process.exit(code === 'usage' ? 2 : 1);
}
