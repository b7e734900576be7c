// What the upstreams answer for a token. No two calls have the same token, so a crossed reply shows.
export const echoOf = (token) => JSON.stringify({ token });
export const itemsOf = (token) => [1, 2, 3].map((item) => ({ token, item }));
export const longTextOf = (token) => `${token};`.repeat(Math.ceil(1500 / (token.length + 1)));
