// The parts of ldapjs 3.0.7 that we use. The published types describe version 2.

declare module '@ldapjs/asn1' {
  export class BerReader {
    constructor(buffer: Buffer);
    readonly buffer: Buffer;
    readonly offset: number;
    /** Of the element last read or entered. */
    readonly length: number;
    readonly remain: number;
    peek(): number | null;
    readSequence(): number;
    readInt(): number;
    readEnumeration(): number;
    readBoolean(tag?: number): boolean;
    readString(tag?: number): string;
    readString(tag: number, asBuffer: true): Buffer;
  }

  export class BerWriter {
    readonly buffer: Buffer;
    startSequence(tag?: number): void;
    endSequence(): void;
    writeInt(value: number, tag: number): void;
    writeBoolean(value: boolean, tag: number): void;
    writeBuffer(value: Buffer, tag: number): void;
    writeString(value: string, tag?: number): void;
  }
}

declare module 'ldapjs' {
  import type { EventEmitter } from 'node:events';
  import type { Socket } from 'node:net';
  import type { ConnectionOptions } from 'node:tls';
  import type { BerReader } from '@ldapjs/asn1';

  type Callback<T = void> = (error: Error | null | undefined, value: T) => void;

  export interface Client extends EventEmitter {
    starttls(options: ConnectionOptions, controls: [], callback: Callback): void;
    bind(user: string, password: string, callback: Callback): void;
    search(base: DN, options: SearchOptions, controls: PagedResultsControl[], callback: Callback<EventEmitter>): void;
    destroy(): void;
    /** Private. We read the socket ourselves, which is why the version is pinned. */
    _socket: Socket | null;
    _tracker: { parser: EventEmitter & { write(data: Buffer): void } } | null;
  }

  export interface SearchOptions {
    scope: 'base' | 'sub';
    filter: PresenceFilter;
    attributes: string[];
    timeLimit: number;
  }

  export class Message {
    constructor(options: { messageId: number; [field: string]: unknown });
    readonly messageId: number;
    readonly controls: unknown[];
    readonly status?: number;
    readonly diagnosticMessage?: string;
    readonly uris?: string[];
    toBer(): BerReader;
  }

  export class DN {
    toString(): string;
  }

  export class PresenceFilter {
    constructor(options: { attribute: string });
    toBer(): BerReader;
  }

  export class PagedResultsControl {
    static readonly OID: string;
    constructor(options: { value: { size: number; cookie: Buffer } | Buffer });
    readonly value: { size: number; cookie: Buffer };
  }

  export const BindResponse: typeof Message;
  export const ExtendedResponse: typeof Message;
  export const SearchReference: typeof Message;
  export const SearchResponse: typeof Message;

  export function createClient(options: { url: string; tlsOptions: ConnectionOptions }): Client;
}
