/**
 * Sends single requests of revision 2026-07-28 over HTTP, for what an SDK client would do by itself or
 * never do. The function that it returns gives the `result`, or the `error`.
 */
export function rawModern(url, capabilities = {}) {
  return async (method, params) => {
    const name = params.name ?? params.taskId;
    const response = await fetch(url, {
      method: 'POST',
      headers: {
        'content-type': 'application/json',
        accept: 'application/json, text/event-stream',
        'mcp-protocol-version': '2026-07-28',
        'mcp-method': method,
        ...(name && { 'mcp-name': name }),
      },
      body: JSON.stringify({
        jsonrpc: '2.0',
        id: 1,
        method,
        params: {
          ...params,
          _meta: {
            'io.modelcontextprotocol/protocolVersion': '2026-07-28',
            'io.modelcontextprotocol/clientInfo': { name: 'raw', version: '1' },
            'io.modelcontextprotocol/clientCapabilities': capabilities,
          },
        },
      }),
    });
    const { result, error } = await response.json();
    return result ?? error;
  };
}
