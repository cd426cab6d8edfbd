#!/usr/bin/env bash
# Installs the packed tarball outside the checkout, and uses it as a command, a library and a source of types:
# on this Node, and on those of npm's `node` packages.
# An argument names something else to install, such as git+file:///path/to/checkout.
set -euo pipefail
OTHER_NODES='22 24'
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
server=
trap '[ -z "$server" ] || kill "$server"; rm -rf "$scratch"' EXIT

package=${1:-}
if [ -z "$package" ]; then
  package="$scratch/$(cd "$checkout" && npm pack --silent --pack-destination "$scratch" | tail -n 1)"
fi
cd "$scratch"
echo '{ "private": true }' > package.json
# With --engine-strict, a dependency that wants a newer Node (EBADENGINE) is an error.
npm install --no-audit --no-fund --loglevel=error --engine-strict "$package"
test -f node_modules/phpbb-pdp/proto/phpbb/acl/v1/acl.proto

cp "$checkout/examples/client.mjs" .
cat > use.mts <<'TS'
import { PdpError, type Pdp, openEngine } from 'phpbb-pdp';
import * as client from 'phpbb-pdp/client';
const pdp: Pdp = await openEngine({ boardFile: 'node_modules/phpbb-pdp/sample/board.json' });
const allowed: boolean = await pdp.isAllowed({ userId: 3, option: 'f_post', forumId: 2 });
// @ts-expect-error: a check needs an option.
const refusal: unknown = await pdp.check({ userId: 3 }).catch((error: unknown) => error);
const remote: client.Pdp = client.connect({ address: process.env.PDP_SERVER ?? '' });
await remote.describe();
await remote.close();
await pdp.audit();
await pdp.close();
if (!allowed || !(refusal instanceof PdpError && refusal instanceof client.PdpError)) throw new Error('the engine gave a wrong answer');
TS
"$checkout/node_modules/.bin/tsc" --strict --module node16 --target es2022 use.mts

use_package() {
  : > demo.log
  node_modules/.bin/phpbb-pdp demo --listen 127.0.0.1:0 > demo.log &
  server=$!
  for _ in $(seq 300); do
    grep -q 'Ctrl-C' demo.log && break
    sleep 0.1
  done
  PDP_SERVER=$(grep -o -m 1 '127\.0\.0\.1:[0-9]*' demo.log)
  export PDP_SERVER
  node_modules/.bin/phpbb-pdp check alice f_post 2
  node client.mjs > client.log
  grep -x 'alice may post' client.log
  node -e 'fetch(process.argv[1]).then((page) => process.exit(page.ok ? 0 : 1))' "$(grep -o -m 1 'http://[0-9.:]*/' demo.log)"
  node use.mjs

  kill "$server"
  wait "$server"
  server=
  echo "The package works on Node $(node --version)."
}

use_package
for major in $OTHER_NODES; do
  mkdir "node-$major"
  echo '{ "private": true }' > "node-$major/package.json"
  (cd "node-$major" && npm install --no-audit --no-fund --loglevel=error "node@$major")
  PATH="$scratch/node-$major/node_modules/.bin:$PATH"
  [[ $(node --version) == "v$major."* ]] || { echo "npm's node@$major did not install" >&2; exit 1; }
  use_package
done
