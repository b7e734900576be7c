import type { Activity, CallActivity } from '../../catalog/activity.ts';

const BUCKET_SECONDS = [0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 120, Infinity];
const MAX_TOOL_LABELS = 500;

const FAMILIES = {
  utcp_wuce_calls_total: ['counter', 'Tool calls, refused ones too.'],
  utcp_wuce_call_duration_seconds: ['histogram', 'How long tool calls took.'],
  utcp_wuce_approvals_total: ['counter', 'Answers to the questions of runs.'],
  utcp_wuce_http_requests_total: ['counter', 'HTTP requests that have ended.'],
  utcp_wuce_requests_in_flight: ['gauge', 'Requests that a shutdown would wait for.'],
  utcp_wuce_sessions: ['gauge', 'Sessions of MCP clients up to revision 2025-11-25.'],
  utcp_wuce_tools: ['gauge', 'Tools in the catalogue.'],
  utcp_wuce_sources_failed: ['gauge', 'Sources that did not load.'],
  process_resident_memory_bytes: ['gauge', 'Resident memory.'],
  process_cpu_seconds_total: ['counter', 'User and system CPU time.'],
  process_start_time_seconds: ['gauge', 'When the process started.'],
} as const;

type Family = keyof typeof FAMILIES;
type Labels = Record<string, string>;

export type Gauges = Partial<Record<Family, number>>;

/** Counts in Prometheus's text format. No label takes a value that a client can choose, or needs escaping. */
export class Metrics {
  readonly #series = new Map<Family, Map<string, number>>();
  readonly #tools = new Set<string>();

  record(activity: Activity): void {
    const { outcome } = activity;
    if (activity.event === 'approval')
      return this.#add('utcp_wuce_approvals_total', { via: activity.via, outcome });
    this.#add('utcp_wuce_calls_total', { tool: this.#labelOf(activity), outcome });
    if (activity.duration_ms === undefined) return;
    const seconds = activity.duration_ms / 1000;
    const family = 'utcp_wuce_call_duration_seconds';
    const protocol = activity.protocol?.replace(/[^\w-]/g, '_') ?? '';
    for (const bound of BUCKET_SECONDS) {
      const le = bound === Infinity ? '+Inf' : String(bound);
      this.#add(family, { protocol, le }, seconds <= bound ? 1 : 0, '_bucket');
    }
    this.#add(family, { protocol }, seconds, '_sum');
    this.#add(family, { protocol }, 1, '_count');
  }

  countRequest(route: string, status: number): void {
    this.#add('utcp_wuce_http_requests_total', { route, status: String(status) });
  }

  render(given: Gauges): string {
    const { user, system } = process.cpuUsage();
    const gauges: Gauges = {
      ...given,
      process_resident_memory_bytes: process.memoryUsage.rss(),
      process_cpu_seconds_total: (user + system) / 1e6,
      process_start_time_seconds: Math.round(performance.timeOrigin / 1000),
    };
    const lines = (Object.keys(FAMILIES) as Family[]).flatMap((family) => {
      const [type, help] = FAMILIES[family];
      const samples =
        gauges[family] === undefined ? (this.#series.get(family) ?? []) : [['', gauges[family]]];
      return [
        `# HELP ${family} ${help}`,
        `# TYPE ${family} ${type}`,
        ...[...samples].map(([series, value]) => `${family}${series} ${value}`),
      ];
    });
    return `${lines.join('\n')}\n`;
  }

  #labelOf({ tool, protocol, registered }: CallActivity): string {
    if (protocol === undefined) return '(unknown)';
    if (registered) return '(registered)';
    if (this.#tools.size < MAX_TOOL_LABELS) this.#tools.add(tool);
    return this.#tools.has(tool) ? tool : '(other)';
  }

  #add(family: Family, labels: Labels, amount = 1, suffix = ''): void {
    const samples = this.#series.get(family) ?? new Map<string, number>();
    const pairs = Object.entries(labels).map(([name, value]) => `${name}="${value}"`);
    const series = `${suffix}{${pairs.join(',')}}`;
    this.#series.set(family, samples.set(series, (samples.get(series) ?? 0) + amount));
  }
}
