import type { ClientRequest } from 'node:http';
import { Agent } from 'node:https';
import type { Socket } from 'node:net';
import { checkServerIdentity, type ConnectionOptions } from 'node:tls';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { trustedContext } from '../trust.ts';

/** The proxy would not open a tunnel. */
export class ProxyRefusal extends Error {
  constructor(readonly status: number) {
    super(`the proxy answered ${status}`);
  }
}

export function httpsAgent(target: URL, proxy: URL | undefined, extraCas: readonly string[]): Agent {
  // Said outright, so that NODE_TLS_REJECT_UNAUTHORIZED cannot turn it off.
  const tls = { secureContext: trustedContext(extraCas), rejectUnauthorized: true };
  return proxy ? new TunnelAgent(proxy, target, tls) : new Agent(tls);
}

type ConnectOptions = Parameters<HttpsProxyAgent<string>['connect']>[1];

class TunnelAgent extends HttpsProxyAgent<string> {
  constructor(
    proxy: URL,
    private readonly target: URL,
    private readonly tls: ConnectionOptions,
  ) {
    super(proxy, tls);
  }

  override async connect(request: ClientRequest, options: ConnectOptions): Promise<Socket> {
    let status = 0;
    request.once('proxyConnect', ({ statusCode }: { statusCode: number }) => (status = statusCode));
    // Inside a tunnel to a bare address, Node would check the certificate against the proxy's name.
    const host = this.target.hostname.replace(/^\[|\]$/g, '');
    const tls: ConnectionOptions = {
      ...this.tls,
      checkServerIdentity: (_, certificate) => checkServerIdentity(host, certificate),
    };
    const socket = await super.connect(request, { ...options, ...tls });
    // The library would play the proxy's answer back as if it were Skolon's.
    if (status !== 200) throw new ProxyRefusal(status);
    // Node 24 hangs up on a socket with unread bytes, as on a spoilt idle one. Here they are a quick server's handshake.
    Object.assign((socket as Socket & { _handle?: object })._handle ?? {}, { hasPendingRead: () => false });
    return socket;
  }
}
