export const PAGE_PATH = '/approve/';

export function pathOfPage({ id, token }: { id: string; token: string }): string {
  return `${PAGE_PATH}${id}/${token}`;
}
