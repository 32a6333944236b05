import { createHash } from 'node:crypto';
import type { Settings } from '@clicklog/config';
import { RouteConfig } from '@nestjs/platform-fastify';
import { Refusal } from './problem';

export type Right = 'send' | 'read' | 'admin';

/** The right that a route needs. A route under /v1 that names none needs `admin`. */
export const Needs = (right: Right): MethodDecorator => RouteConfig({ right });

const digest = (token: string): string => createHash('sha256').update(token).digest('base64');

export function isLoopback(host: string): boolean {
  return /^(localhost|::1|127(\.\d+){3})$/i.test(host);
}

/** Who may do what. */
export class Access {
  /** By digest, so that how long a look-up takes says nothing about a token. */
  private readonly rights = new Map<string, Right[]>();

  constructor(private readonly settings: Settings) {
    const grant = (tokens: string[] = [], ...rights: Right[]): void => {
      for (const key of tokens.map(digest)) this.rights.set(key, [...(this.rights.get(key) ?? []), ...rights]);
    };
    grant(settings.sendTokens, 'send');
    grant(settings.readTokens, 'read');
    grant(settings.adminTokens, 'send', 'read', 'admin');
  }

  /** Reachable from other machines, and asking nobody for a token. */
  get isExposed(): boolean {
    return this.rights.size === 0 && !isLoopback(this.settings.host);
  }

  check(right: Right, authorization: string | undefined): void {
    if (this.rights.size === 0) {
      if (right !== 'admin' || !this.isExposed || this.settings.trustedNetwork) return;
      throw new Refusal(
        403,
        'This route is closed on a network address. Set CLICKLOG_ADMIN_TOKENS, or CLICKLOG_TRUSTED_NETWORK=true.',
      );
    }
    const token = /^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1];
    const rights = token === undefined ? undefined : this.rights.get(digest(token));
    if (!rights)
      throw new Refusal(
        401,
        `${token ? 'The token is not known' : 'A token is needed'}. Send "Authorization: Bearer TOKEN", or set CLICKLOG_TOKEN.`,
      );
    if (!rights.includes(right))
      throw new Refusal(403, `This route needs a token from CLICKLOG_${right.toUpperCase()}_TOKENS.`);
  }

  allowsOrigin(origin: string): boolean {
    return this.settings.allowedOrigins?.some((allowed) => allowed === origin || allowed === '*') ?? false;
  }
}
