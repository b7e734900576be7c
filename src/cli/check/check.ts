import { relative } from 'node:path';
import { LOCAL_CALLER } from '../../catalog/caller.ts';
import type { Limits } from '../../manual/limits.ts';
import { showLocation } from '../../manual/written-credentials.ts';
import { Service } from '../../service/service.ts';
import { usageFailure } from '../../support/failure.ts';
import { formatPath } from '../../support/json.ts';
import { isInside } from '../../support/paths.ts';
import { count } from '../../support/text.ts';
import { toOptions, type SourceFlags } from '../options.ts';
import { oneLine, paint, print, printJson } from '../terminal.ts';
import { checkConfig } from './config.ts';
import { checkEnvelope } from './envelopes.ts';
import { positionFinder, type Finding } from './places.ts';
import { checkSource } from './source.ts';

interface CheckFlags extends SourceFlags {
  offline?: boolean;
  json?: boolean;
}

export async function check(sources: string[], flags: CheckFlags): Promise<void> {
  const options = { ...toOptions(sources, flags), salvageConfig: true };
  const { problems, tools } = await Service.use(options, inspect);
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  if (errors > 0) process.exitCode = 1;
  if (flags.json) return printJson({ ok: errors === 0, tools, problems });

  for (const { file, line, column, severity, message, source } of problems) {
    const name =
      file === undefined
        ? source
        : isInside(process.cwd(), file) && !file.includes('://')
          ? relative('.', file)
          : file;
    const place = [name ?? 'config', line, column].filter((part) => part !== undefined).join(':');
    print(
      `${paint('bold', place)}: ${paint(severity === 'error' ? 'red' : 'yellow', severity)}: ${oneLine(message)}`,
    );
  }
  const summary = `${count(tools, 'tool')}, ${count(errors, 'error')}, ${count(problems.length - errors, 'warning')}`;
  print(problems.length > 0 ? `\n${summary}` : paint('green', summary));
}

async function inspect({ catalog }: Service) {
  const { sourceArguments, configFile, limits } = catalog.settings;
  if (sourceArguments.length === 0 && configFile === undefined)
    throw usageFailure('There is nothing to check. Name a source, or a config with --config.');
  await catalog.settled();
  const findings = checkConfig(catalog);
  for (const source of catalog.sources) {
    const entries = catalog.entries.filter((entry) => entry.source === source && !entry.rule.deny);
    const found = (await checkEnvelope(source, catalog)) ?? (await checkSource(source, entries));
    findings.push(...found.map((finding) => ({ ...finding, source: source.spec.name })));
  }
  return { problems: await placeAll(findings, limits), tools: catalog.list(LOCAL_CALLER).length };
}

/** In the order of the files, and within each from top to bottom. */
async function placeAll(findings: readonly Finding[], limits: Limits) {
  const positionOf = positionFinder(limits);
  const files = [...new Set(findings.map(({ file }) => file && showLocation(file)))];
  const placed = await Promise.all(
    findings.map(async (finding) => {
      const { message, source, file, path = [] } = finding;
      const { line, column } = (await positionOf(finding)) ?? {};
      const severity = finding.code === 'misspelling' ? 'error' : finding.severity;
      return {
        severity,
        message,
        source,
        file: file && showLocation(file),
        line,
        column,
        path: formatPath(path) || undefined,
      };
    }),
  );
  return placed.sort(
    (a, b) =>
      files.indexOf(a.file) - files.indexOf(b.file) ||
      (a.line ?? 0) - (b.line ?? 0) ||
      (a.column ?? 0) - (b.column ?? 0),
  );
}
