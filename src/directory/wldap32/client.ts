import type { Log } from '../../base/log.ts';
import type { Entry } from '../../roster/entry.ts';
import type { Out, Pointer } from '../../windows/koffi.ts';
import { LDAP_MSG_ONE, LDAP_SCOPE, LdapCode, LdapMessageType, LdapOption } from '../../windows/wldap32.ts';
import {
  PAGE_SIZE,
  type ConnectionSettings,
  type Directory,
  type Page,
  type Search,
  type Server,
} from '../client/directory.ts';
import { addressOf, pagingStopped } from '../client/failures.ts';
import { formatFilter } from '../filter/filter.ts';
import { logOn } from './bind.ts';
import { readCookie, readEntry, readReferences } from './message.ts';
import { Session } from './session.ts';

/** The directory through Windows' own LDAP library, which signs and seals and so needs no certificate. */
export async function connectWindows(server: Server, settings: ConnectionSettings, log: Log): Promise<Directory> {
  const session = new Session(server, settings.timeoutSeconds);
  try {
    const how = await logOn(session, settings.credentials, log);
    const host = (server.serverless && session.text(LdapOption.HOST_NAME)) || server.host;
    return {
      description: `${addressOf({ ...server, host })} with ${how}`,
      search: (search) => pagesOf(session, search),
      close: () => Promise.resolve(session.close()),
    };
  } catch (error) {
    session.close();
    throw error;
  }
}

async function* pagesOf(session: Session, search: Search): AsyncGenerator<Page> {
  let request: number | undefined = askForPage(session, search, undefined);
  try {
    for (let first = true; request !== undefined; first = false) {
      const { page, cookie } = await receivePage(session, request, search.base);
      if (!cookie && !first) throw pagingStopped(session.server);
      // Asked for now, so that the server works on the next page while the caller uses this one.
      request = cookie?.length ? askForPage(session, search, cookie) : undefined;
      yield page;
    }
  } finally {
    if (request !== undefined && session.isOpen) session.api.ldap_abandon(session.handle, request);
  }
}

/** Sends the request, and gives its message id. */
function askForPage(session: Session, search: Search, cookie: Buffer | undefined): number {
  const { api, handle } = session;
  const control: Out<Pointer> = [null];
  const berval = cookie ? { bv_len: cookie.length, bv_val: cookie } : null;
  const created = api.ldap_create_page_controlW(handle, PAGE_SIZE, berval, 0, control);
  if (created !== LdapCode.SUCCESS) throw session.failure(created);
  try {
    const messageId: Out<number> = [0];
    const code = api.ldap_search_extW(
      handle,
      search.base,
      LDAP_SCOPE[search.scope],
      formatFilter(search.filter),
      [...search.attributes, null],
      0,
      [control[0], null],
      null,
      Math.ceil(session.timeoutSeconds),
      0,
      messageId,
    );
    if (code !== LdapCode.SUCCESS) throw session.failure(code);
    return messageId[0];
  } finally {
    api.ldap_control_freeW(control[0]);
  }
}

/** The only way out, other than an error, is the server's own word that the page is whole. */
async function receivePage(
  session: Session,
  request: number,
  base: string,
): Promise<{ page: Page; cookie: Buffer | undefined }> {
  const entries: Entry[] = [];
  const references: string[] = [];
  const deadline = performance.now() + session.timeoutSeconds * 1000;
  for (;;) {
    const message: Out<Pointer> = [null];
    // Mostly the message is here already, and a trip to a worker thread would cost more than reading it.
    const type =
      session.api.ldap_result(session.handle, request, LDAP_MSG_ONE, { tv_sec: 0, tv_usec: 0 }, message) ||
      (await waitForMessage(session, request, deadline, message));
    try {
      if (type === LdapMessageType.SEARCH_ENTRY) entries.push(readEntry(session, message[0]));
      else if (type === LdapMessageType.REFERRAL) references.push(...readReferences(session, message[0]));
      else if (type === LdapMessageType.SEARCH_RESULT)
        return { page: { size: entries.length, entries, references }, cookie: readCookie(session, message[0], base) };
      else throw session.failure(type === 0 ? LdapCode.TIMEOUT : session.lastCode() || LdapCode.SERVER_DOWN);
    } finally {
      if (message[0]) session.api.ldap_msgfree(message[0]);
    }
  }
}

function waitForMessage(session: Session, request: number, deadline: number, message: Out<Pointer>): Promise<number> {
  const seconds = Math.ceil((deadline - performance.now()) / 1000);
  if (seconds <= 0) throw session.failure(LdapCode.TIMEOUT);
  return session.wait(seconds, (handle, done) =>
    session.api.ldap_result.async(handle, request, LDAP_MSG_ONE, { tv_sec: seconds, tv_usec: 0 }, message, done),
  );
}
