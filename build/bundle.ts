import { readFileSync, writeFileSync } from 'node:fs';
import { build, type Plugin } from 'esbuild';

const { version } = JSON.parse(readFileSync('package.json', 'utf8')) as { version: string };

// ssh2 tries two native add-ons, and does without them. They stay out, whether or not npm could compile them here.
const withoutAddOns: Plugin = {
  name: 'without-add-ons',
  setup(bundler) {
    bundler.onResolve({ filter: /^cpu-features$|\/sshcrypto\.node$/ }, ({ path }) => ({ path, namespace: 'absent' }));
    bundler.onLoad({ filter: /^/, namespace: 'absent' }, () => ({ contents: 'throw new Error("not bundled");' }));
  },
};

const { metafile } = await build({
  entryPoints: ['src/main.ts'],
  outfile: 'dist/adsync.cjs',
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  format: 'cjs',
  banner: { js: '#!/usr/bin/env node' },
  define: { ADSYNC_VERSION: JSON.stringify(version) },
  loader: { '.ldif': 'text', '.config': 'text', '.css': 'text', '.page.js': 'text' },
  external: ['koffi'],
  plugins: [withoutAddOns],
  // Less text to parse at start-up. Names stay, for stack traces and because ldapjs goes by class names.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 500,
  legalComments: 'none',
  metafile: true,
  logLevel: 'warning',
});

// The licence notices are made from this list of what went into the bundle.
writeFileSync('dist/bundle-inputs.json', JSON.stringify(Object.keys(metafile.inputs)));
