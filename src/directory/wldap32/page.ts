import type { Out, Pointer } from '../../windows/koffi.ts';
import { LDAP_MSG_ONE, LdapCode, LdapMessageType } from '../../windows/wldap32.ts';
import type { Page } from '../client/directory.ts';
import { readCookie, readEntry, readReferences } from './message.ts';
import type { Session } from './session.ts';

const NO_WAIT = { tv_sec: 0, tv_usec: 0 };

/** One page's messages, in the library's memory until `free`. Receiving is apart from reading, which takes longer. */
export class ReceivedPage {
  private readonly entries: Pointer[] = [];
  private readonly references: Pointer[] = [];
  private readonly others: Pointer[] = [];

  constructor(private readonly session: Session) {}

  /** Gives the next page's cookie. The only way out, other than an error, is the server's word that the page is whole. */
  async receive(request: number, base: string): Promise<Buffer | undefined> {
    const { session } = this;
    const deadline = performance.now() + session.timeoutSeconds * 1000;
    for (;;) {
      const message: Out<Pointer> = [null];
      // Mostly the message is here already, and a trip to a worker thread would cost more than taking it.
      const type =
        session.api.ldap_result(session.handle, request, LDAP_MSG_ONE, NO_WAIT, message) ||
        (await this.waitForMessage(request, deadline, message));
      if (type === LdapMessageType.SEARCH_ENTRY) this.entries.push(message[0]);
      else if (type === LdapMessageType.REFERRAL) this.references.push(message[0]);
      else {
        this.others.push(message[0]);
        if (type === LdapMessageType.SEARCH_RESULT) return readCookie(session, message[0], base);
        throw session.failure(type === 0 ? LdapCode.TIMEOUT : session.lastCode() || LdapCode.SERVER_DOWN);
      }
    }
  }

  read(): Page {
    return {
      size: this.entries.length,
      entries: this.entries.map((message) => readEntry(this.session, message)),
      references: this.references.flatMap((message) => readReferences(this.session, message)),
    };
  }

  free(): void {
    for (const messages of [this.entries, this.references, this.others])
      for (const message of messages.splice(0)) if (message) this.session.api.ldap_msgfree(message);
  }

  private waitForMessage(request: number, deadline: number, message: Out<Pointer>): Promise<number> {
    const { session } = this;
    const seconds = Math.ceil((deadline - performance.now()) / 1000);
    if (seconds <= 0) throw session.failure(LdapCode.TIMEOUT);
    return session.wait(seconds, (handle, done) =>
      session.api.ldap_result.async(handle, request, LDAP_MSG_ONE, { tv_sec: seconds, tv_usec: 0 }, message, done),
    );
  }
}
