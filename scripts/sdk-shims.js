// Stands in for the MCP SDK's Node shim, whose validator (Ajv) would add 300 KB to every launch.
// The server always passes a validator of its own.
export { default as process } from 'node:process';

export class DefaultJsonSchemaValidator {
  getValidator() {
    throw new Error('Pass "jsonSchemaValidator" to the MCP server.');
  }
}
