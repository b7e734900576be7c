// Stands in for the MCP SDK's Node shim, whose validator (Ajv) would add 300 KB to every launch.
// The server and the client always pass a validator of their own.
export { default as process } from 'node:process';

export const CORS_IS_POSSIBLE = false;

export class DefaultJsonSchemaValidator {
  getValidator() {
    throw new Error('Pass "jsonSchemaValidator" to the MCP server.');
  }
}
