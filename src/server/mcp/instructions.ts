import type { Service } from '../../service/service.ts';

/** What a client tells its model about this server. Some cut it at 2 KB. */
export function instructionsOf({ options }: Service): string {
  const finding =
    options.expose === 'search'
      ? 'Its tools are not listed: find them with search_tools and run them with call_tool.'
      : 'Tools are named MANUAL__TOOL. search_tools finds them by task, also those added after this list, and says why any is missing; call_tool runs them.';
  return `This server calls APIs and programs that UTCP manuals describe. ${finding} For work of several steps, or work that the person should approve first, send one plan to run_envelope. Read a result that was cut with read_result.`;
}
