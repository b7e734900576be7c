export const PRODUCT = { name: 'utcp-wuce', version: '0.1.0' };
