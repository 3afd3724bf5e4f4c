// The URLs by which `log_file` names a syslog server: `udp://host:514/LOG_LOCAL3`, `tcp://host` or `file:///dev/log`.

export type SyslogAddress = { readonly facility: number } & (
  | { readonly protocol: 'udp' | 'tcp'; readonly host: string; readonly port: number }
  | { readonly protocol: 'file'; readonly path: string }
);

export const SYSLOG_URL_RULE =
  'a syslog URL such as file:///dev/log, udp://host:514 or tcp://host:514/LOG_DAEMON, where a facility is written as LOG_USER or LOG_LOCAL3';

const DEFAULT_PORT = 514;
/** The place of each name is its number in the protocol. */
const FACILITIES = [
  ...'KERN USER MAIL DAEMON AUTH SYSLOG LPR NEWS UUCP CRON AUTHPRIV FTP NTP SECURITY CONSOLE SOLCRON'.split(' '),
  ...Array.from({ length: 8 }, (_, number) => `LOCAL${number}`),
];

export const isUrl = (target: string): boolean => /^\w+:\/\//.test(target);

/** Gives `undefined` for anything but a syslog URL with a known facility. */
export function parseSyslogAddress(target: string): SyslogAddress | undefined {
  if (!isUrl(target) || !URL.canParse(target)) return undefined;
  const url = new URL(target);
  const [, path = '', facilityName = 'USER'] = /^(.*?)(?:\/LOG_(\w+))?\/?$/i.exec(url.pathname) ?? [];
  const facility = FACILITIES.indexOf(facilityName.toUpperCase());
  const protocol = url.protocol.slice(0, -1);
  if (facility < 0) return undefined;
  if (protocol === 'file') return url.host === '' && path !== '' ? { protocol, path, facility } : undefined;
  if (protocol !== 'udp' && protocol !== 'tcp') return undefined;
  if (url.hostname === '' || path !== '') return undefined;
  const host = url.hostname.replace(/^\[|\]$/g, '');
  return { protocol, host, port: Number(url.port) || DEFAULT_PORT, facility };
}
