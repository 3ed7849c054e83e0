// What build/bundle.ts puts into the program.
declare const ADSYNC_VERSION: string;

declare module '*.ldif' {
  const text: string;
  export default text;
}

declare module '*.config' {
  const text: string;
  export default text;
}

declare module '*.css' {
  const text: string;
  export default text;
}

declare module '*.page.js' {
  const text: string;
  export default text;
}
