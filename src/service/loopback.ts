import { isIP } from 'node:net';

/** Whether only this machine can reach a server at this address. Any other needs a secret. */
export const isLoopback = (host: string) =>
  host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
