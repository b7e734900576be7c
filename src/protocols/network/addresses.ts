import { BlockList, isIP } from 'node:net';

const LOOPBACK = ['127.0.0.0/8', '::1/128'];
const LINK_LOCAL = ['169.254.0.0/16', 'fe80::/10', 'fd00:ec2::/32'];
const NOT_PUBLIC = [
  ...LOOPBACK,
  ...LINK_LOCAL,
  '0.0.0.0/8',
  '10.0.0.0/8',
  '100.64.0.0/10',
  '172.16.0.0/12',
  '192.0.0.0/24',
  '192.168.0.0/16',
  '198.18.0.0/15',
  '224.0.0.0/3',
  '::/96',
  '64:ff9b:1::/48',
  'fc00::/7',
  'fec0::/10',
  'ff00::/8',
];

/** Also matches IPv4 addresses in IPv6 form: mapped, NAT64 and 6to4. */
function matcher(ranges: string[]): (address: string) => boolean {
  let list: BlockList | undefined;
  return (address) => {
    list ??= toBlockList(ranges);
    const family = isIP(address);
    return family !== 0 && list.check(address.replace(/%.*/, ''), family === 6 ? 'ipv6' : 'ipv4');
  };
}

function toBlockList(ranges: string[]): BlockList {
  const list = new BlockList();
  for (const [base = '', bits] of ranges.map((range) => range.split('/'))) {
    list.addSubnet(base, Number(bits), base.includes(':') ? 'ipv6' : 'ipv4');
    if (base.includes(':') || ranges === LOOPBACK) continue;
    const hex = Buffer.from(base.split('.').map(Number)).toString('hex');
    list.addSubnet(`64:ff9b::${base}`, 96 + Number(bits), 'ipv6');
    list.addSubnet(`2002:${hex.slice(0, 4)}:${hex.slice(4)}::`, 16 + Number(bits), 'ipv6');
  }
  return list;
}

const isLoopbackAddress = matcher(LOOPBACK);
export const isLinkLocal = matcher(LINK_LOCAL);
export const isPrivate = matcher(NOT_PUBLIC);

export function isLoopback(host: string): boolean {
  const name = bareHost(host);
  return name === '127.0.0.1' || name === 'localhost' || isLoopbackAddress(name);
}

/** A host name without the brackets of an IPv6 address in a URL. */
export function bareHost(host: string): string {
  return (host.startsWith('[') ? host.slice(1, -1) : host).toLowerCase();
}
