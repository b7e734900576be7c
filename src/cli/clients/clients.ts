import { homedir } from 'node:os';
import { join } from 'node:path';
import { own } from '../../support/json.ts';

export interface Client {
  title: string;
  /** The key under which its config lists servers. */
  serversKey: string;
  userFile(): string;
  /** Relative to the project's folder. */
  projectFile?: string;
  /** Its entries name their transport. */
  typed?: boolean;
  /** It declines or ignores questions without showing them, so they go to the approval page. */
  cannotAsk?: boolean;
}

export const CLIENTS: Readonly<Record<string, Client>> = {
  'claude-desktop': {
    title: 'Claude Desktop',
    serversKey: 'mcpServers',
    userFile: () => join(applicationsFolder(), 'Claude', 'claude_desktop_config.json'),
    cannotAsk: true,
  },
  'claude-code': {
    title: 'Claude Code',
    serversKey: 'mcpServers',
    userFile: () => join(process.env.CLAUDE_CONFIG_DIR || homedir(), '.claude.json'),
    projectFile: '.mcp.json',
    typed: true,
  },
  cursor: {
    title: 'Cursor',
    serversKey: 'mcpServers',
    userFile: () => join(homedir(), '.cursor', 'mcp.json'),
    projectFile: '.cursor/mcp.json',
  },
  vscode: {
    title: 'VS Code',
    serversKey: 'servers',
    userFile: () => join(applicationsFolder(), 'Code', 'User', 'mcp.json'),
    projectFile: '.vscode/mcp.json',
    typed: true,
  },
  codex: {
    title: 'Codex',
    serversKey: 'mcp_servers',
    userFile: () => join(process.env.CODEX_HOME || join(homedir(), '.codex'), 'config.toml'),
    projectFile: '.codex/config.toml',
  },
  gemini: {
    title: 'Gemini CLI',
    serversKey: 'mcpServers',
    userFile: () => join(homedir(), '.gemini', 'settings.json'),
    projectFile: '.gemini/settings.json',
  },
};

const OTHER_NAMES = { 'vs-code': 'vscode', code: 'vscode', 'gemini-cli': 'gemini', 'codex-cli': 'codex' };

/** By its name in `CLIENTS` or as people write it, such as "VS Code". */
export function findClient(name: string): Client | undefined {
  const key = name.toLowerCase().replace(/[\s_]+/g, '-');
  return own(CLIENTS, own(OTHER_NAMES, key) ?? key);
}

function applicationsFolder(): string {
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support');
  if (process.platform === 'win32') return process.env.APPDATA || join(homedir(), 'AppData', 'Roaming');
  return process.env.XDG_CONFIG_HOME || join(homedir(), '.config');
}
