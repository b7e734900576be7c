const POSIX_NAMES = 'PATH HOME LANG LC_ALL LC_CTYPE USER LOGNAME SHELL TZ TERM';
const WINDOWS_NAMES = `PATH PATHEXT SYSTEMROOT SYSTEMDRIVE WINDIR COMSPEC TEMP TMP USERPROFILE USERNAME
  USERDOMAIN USERDNSDOMAIN COMPUTERNAME HOMEDRIVE HOMEPATH APPDATA LOCALAPPDATA PROGRAMDATA ALLUSERSPROFILE
  PUBLIC PROGRAMFILES PROGRAMFILES(X86) PROGRAMW6432 OS PROCESSOR_ARCHITECTURE PROCESSOR_IDENTIFIER
  PROCESSOR_LEVEL PROCESSOR_REVISION NUMBER_OF_PROCESSORS PSMODULEPATH LOGONSERVER SESSIONNAME`;

export const IS_WINDOWS = process.platform === 'win32';

const INHERITED_NAMES = (IS_WINDOWS ? WINDOWS_NAMES : POSIX_NAMES).split(/\s+/);

/** What a child gets: a few harmless variables of the server, so that its keys stay with it, and `added`. */
export function childEnvironment(
  added: Readonly<Record<string, string>> = {},
  inheritedNames: readonly string[] = INHERITED_NAMES,
): Record<string, string> {
  const environment: Record<string, string> = {};
  // Windows ignores the case of names, and would pick either of `Path` and `PATH`.
  const spell = (name: string) => (IS_WINDOWS ? name.toUpperCase() : name);
  for (const name of inheritedNames) {
    const value = process.env[name];
    if (typeof value === 'string') environment[spell(name)] = value;
  }
  for (const [name, value] of Object.entries(added)) environment[spell(name)] = value;
  return environment;
}
