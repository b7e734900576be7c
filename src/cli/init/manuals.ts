import { dump } from 'js-yaml';
import type { CommandLine } from './command-line.ts';

export const STARTER = `# A UTCP manual. Each tool says what it takes and how to reach it.
utcp_version: "1.1.0"
tools:
  - name: greet
    # The model chooses a tool by its description.
    description: Greet someone by name.
    # A JSON Schema. Arguments are checked against it before each call.
    inputs:
      type: object
      properties:
        name: { type: string, description: Whom to greet }
      required: [name]
    annotations: { readOnlyHint: true }
    tool_call_template:
      call_template_type: cli
      commands:
        # A placeholder is always one quoted word, never shell code.
        - command: printf 'Hello, %s!' UTCP_ARG_name_UTCP_END

  # An HTTP tool. "utcp-wuce check" names the key to set for each variable, such as TOKEN.
  # - name: get_order
  #   description: Look up an order by its id.
  #   inputs:
  #     type: object
  #     properties:
  #       id: { type: integer }
  #     required: [id]
  #   tool_call_template:
  #     call_template_type: http
  #     http_method: GET
  #     url: https://api.example.com/orders/{id}
  #     headers:
  #       Authorization: Bearer \${TOKEN}
`;

/** Written as text, because a serialiser cannot write the comments. */
export function manualFor(command: CommandLine, toolName: string, workingFolder: string | undefined): string {
  const names = [...command.inputs.keys()].map(scalar);
  const properties = [...command.inputs].map(
    ([name, type]) => `
        ${scalar(name)}:
          type: ${type}
          description: ${scalar(`The ${name.replaceAll('_', ' ')}`)}`,
  );
  return `# A UTCP manual. Add more tools to the list as you need them.
utcp_version: "1.1.0"
tools:
  - name: ${scalar(toolName)}
    # The model chooses a tool by its description: say what it does and when to use it.
    description: ${scalar(`Run ${command.written}`)}
    # A JSON Schema. Narrow an argument with "enum", "pattern" or "maximum".
    inputs:
      type: object
      properties:${properties.join('') || ' {}'}
      required: [${names.join(', ')}]
    # If the command changes nothing, say so. Otherwise it counts as destructive.
    # annotations: { readOnlyHint: true }
    tool_call_template:
      call_template_type: cli
      ${workingFolder === undefined ? '# working_dir: ~/project' : `working_dir: ${scalar(workingFolder)}`}
      # The command inherits only PATH, HOME and a few other variables. Set more here.
      # env_vars: { NAME: value }
      commands:
        # A placeholder is always one quoted word, never shell code.
        - command: ${scalar(command.script)}
`;
}

function scalar(text: string): string {
  return text.includes('\n') ? JSON.stringify(text) : dump(text, { lineWidth: -1 }).trimEnd();
}
