// What `npm run build` does after tsc: the files that dist needs besides JavaScript.
import { chmodSync, copyFileSync } from 'node:fs';

copyFileSync('protocol/bist.proto', 'dist/protocol/bist.proto');
chmodSync('dist/daemon/cli/main.js', 0o755);
