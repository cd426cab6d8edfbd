#!/usr/bin/env bash
# Installs the packed tarball outside the checkout, and uses it as a command, a library and a source of types.
# An argument names something else to install, such as git+file:///path/to/checkout.
set -euo pipefail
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
npm install --no-audit --no-fund --loglevel=error "$package"
test -f node_modules/phpbb-pdp/proto/phpbb/acl/v1/acl.proto

node_modules/.bin/phpbb-pdp demo --listen 127.0.0.1:0 > demo.log &
server=$!
for _ in $(seq 100); do
  grep -q 'Ctrl-C' demo.log && break
  sleep 0.1
done
PDP_SERVER=$(grep -o -m 1 '127\.0\.0\.1:[0-9]*' demo.log)
export PDP_SERVER
node_modules/.bin/phpbb-pdp check alice f_post 2

cp "$checkout/examples/client.mjs" .
node client.mjs > client.log
grep -x 'alice may post' client.log

cat > use.mts <<'TS'
import { PdpError, type Pdp, openEngine } from 'phpbb-pdp';
const pdp: Pdp = await openEngine({ boardFile: 'node_modules/phpbb-pdp/sample/board.json' });
const allowed: boolean = await pdp.isAllowed({ userId: 3, option: 'f_post', forumId: 2 });
// @ts-expect-error: a check needs an option.
const refusal: unknown = await pdp.check({ userId: 3 }).catch((error: unknown) => error);
await pdp.close();
if (!allowed || !(refusal instanceof PdpError)) throw new Error('the engine gave a wrong answer');
TS
"$checkout/node_modules/.bin/tsc" --strict --module node16 --target es2022 use.mts
node use.mjs
echo "The package works under npm $(npm --version)."
