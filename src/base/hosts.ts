export function isLoopback({ hostname }: URL): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

/** A name with no dot, which Windows and .NET take to be on the local network. */
export function isSingleLabel({ hostname }: URL): boolean {
  return !/[.:]/.test(hostname);
}
