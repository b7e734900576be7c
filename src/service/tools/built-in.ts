import type { Tool as McpTool } from '@modelcontextprotocol/server';
import type { JsonObject } from '../../support/json.ts';
import type { Outcome } from '../outcome.ts';
import type { ServiceRequest } from '../request.ts';
import type { Service } from '../service.ts';

/** A tool of the server itself. */
export interface BuiltInTool {
  definition: McpTool;
  /** Otherwise `call` gets arguments that fit the definition's schema. */
  checksItself?: boolean;
  /** Always offered when absent. */
  isOffered?(service: Service): boolean;
  /** The flag with which it is offered, for telling a model that calls it without. */
  flag?: string;
  call(args: JsonObject, request: ServiceRequest): Promise<Outcome>;
}
