import { existsSync } from 'node:fs';
import { chromium } from 'playwright-core';

const PLACES = [
  process.env.CHROMIUM_PATH,
  '/usr/bin/chromium',
  '/usr/bin/chromium-browser',
  '/usr/bin/google-chrome',
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  chromium.executablePath(),
];

/** A browser that can reach nothing but loopback, or `undefined` when none is installed. */
export async function launchBrowser() {
  const executablePath = PLACES.find((path) => path && existsSync(path));
  if (!executablePath && process.env.UTCP_WUCE_REQUIRE_ALL)
    throw new Error('No Chromium was found. Install it, or set CHROMIUM_PATH.');
  const args = [
    '--no-proxy-server',
    '--disable-background-networking',
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  ];
  return executablePath && chromium.launch({ executablePath, args });
}
