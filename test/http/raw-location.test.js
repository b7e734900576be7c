import { expect, test } from 'vitest';
import { startUpstream } from '../support/upstream.js';
import { openTool, redirectTo } from './support.js';

test('a redirect to an address in raw UTF-8 keeps its bytes', async () => {
  const upstream = await startUpstream(({ url }, response) =>
    url === '/' ? redirectTo(response, Buffer.from('/café?q=ü').toString('latin1')) : url,
  );
  const api = await openTool({ url: upstream.url });
  expect(await api.text()).toBe('"/caf%C3%A9?q=%C3%BC"');
});
