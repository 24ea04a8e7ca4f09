// Who may use the dashboard. A page on any site can make a browser send requests to loopback, so loopback alone is
// no protection: the Host and Origin headers are checked too.
import { createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { hostname } from 'node:os';
import { ZcorrError } from '../core/errors.ts';
import { isLoopback } from '../service/loopback.ts';
import { Refusal } from './http.ts';

export interface AccessOptions {
  /** The address to listen on. Default: 127.0.0.1. */
  host?: string;
  /** Needed beyond loopback. */
  token?: string;
  /** More names that browsers know this machine by. */
  allowedHosts?: string[];
}

export const DEFAULT_HOST = '127.0.0.1';
const SHORTEST_TOKEN = 16;
const SESSION_S = 30 * 24 * 3600;

const keyedBy = (token: string, purpose: string) => createHmac('sha256', token).update(purpose).digest('hex');

/** A Host header's name, without its port or brackets. A tunnel may change the port, so that is never checked. */
function nameIn(header: string): string | undefined {
  const match = /^(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d{1,5})?$/i.exec(header);
  return (match?.[1] ?? match?.[2])?.toLowerCase();
}

export class Access {
  private readonly names: Set<string>;
  /** The cookie stands for the token without holding it, and outlives a restart. */
  private readonly session?: { name: string; value: string };

  constructor({ host = DEFAULT_HOST, token, allowedHosts = [] }: AccessOptions) {
    if (token === undefined && !isLoopback(host)) {
      throw new ZcorrError(
        'token-required',
        `On ${host} anyone on the network could move the bench, so the dashboard needs a token there. ` +
          'Give one with --http-token-file or ZCORR_HTTP_TOKEN, or stay on 127.0.0.1.',
      );
    }
    if (token !== undefined && token.length < SHORTEST_TOKEN) {
      throw new ZcorrError(
        'token-weak',
        `The dashboard's token must have ${SHORTEST_TOKEN} characters or more. \`openssl rand -hex 16\` makes one.`,
      );
    }
    const machine = isLoopback(host) ? [] : [hostname(), `${hostname()}.local`];
    const names = ['localhost', DEFAULT_HOST, '::1', host, ...machine, ...allowedHosts];
    this.names = new Set(names.map((name) => nameIn(name) ?? name.toLowerCase()));
    // Cookies are shared between the ports of one machine, so each token has a cookie name of its own.
    if (token) this.session = { name: `zcorr-${keyedBy(token, 'name').slice(0, 8)}`, value: keyedBy(token, 'session') };
  }

  /** Refuses an unknown Host, and any request that a page of another origin made. */
  checkSource({ headers, socket, method, url }: IncomingMessage): void {
    const name = nameIn(headers.host ?? '');
    // The address that the connection came to is always one of ours, whatever DHCP has done since the start.
    if (!name || !(this.names.has(name) || name === socket.localAddress?.replace(/^::ffff:/, ''))) {
      throw new Refusal(403, 'unknown-host', 'The dashboard is not known by that name. Add it with --http-name.');
    }
    const { origin, 'sec-fetch-site': site } = headers;
    const own = ['http', 'https'].map((scheme) => `${scheme}://${headers.host?.toLowerCase()}`);
    const followsLink = method === 'GET' && url === '/' && headers['sec-fetch-dest'] === 'document';
    if ((origin !== undefined && !own.includes(origin)) || (site?.endsWith('-site') && !followsLink)) {
      throw new Refusal(403, 'other-origin', 'Requests from pages of other origins are refused.');
    }
  }

  admits({ headers }: IncomingMessage): boolean {
    if (!this.session) return true;
    const bearer = /^Bearer (.+)$/i.exec(headers.authorization ?? '')?.[1];
    if (bearer) return this.isSession(keyedBy(bearer, 'session'));
    const prefix = `${this.session.name}=`;
    const cookie = headers.cookie?.split(/;\s*/).find((pair) => pair.startsWith(prefix));
    return cookie !== undefined && this.isSession(cookie.slice(prefix.length));
  }

  /** The Set-Cookie header that the right token earns. */
  cookieFor(token: unknown): string | undefined {
    if (!this.session || typeof token !== 'string' || !this.isSession(keyedBy(token, 'session'))) return undefined;
    return `${this.session.name}=${this.session.value}; Path=/; Max-Age=${SESSION_S}; HttpOnly; SameSite=Strict`;
  }

  private isSession(offered: string): boolean {
    const [given, wanted] = [offered, this.session?.value ?? ''].map((text) => Buffer.from(text));
    return given.length === wanted.length && timingSafeEqual(given, wanted);
  }
}
