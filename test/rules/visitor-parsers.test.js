const fc = require('fast-check');
const { canonicalAddress, forwardedChain, isSameNetwork } = require('../../dist/rules/visitors/identity/address');
const { Bans } = require('../../dist/rules/visitors/identity/bans');
const { Bots } = require('../../dist/rules/visitors/identity/bots');
const { claimsOf } = require('../../dist/rules/visitors/identity/claims');
const { readCookies } = require('../../dist/rules/visitors/identity/cookies');
const { parseAllowedForums } = require('../../dist/rules/visitors/viewing/extensions');
const { Wildcard } = require('../../dist/rules/visitors/identity/wildcard');
const { visitorFromRequest } = require('../..');

const holds = (...args) => fc.assert(fc.property(...args), { seed: 20_261_220, numRuns: 400 });
const textOf = (pieces, maxLength = 12) => fc.string({ unit: fc.constantFrom(...pieces), maxLength });
const hostile = fc.oneof(
  fc.string({ unit: 'binary' }),
  textOf(
    ['b_sid', 'b_u', 'b_k', '=', ';', ' ', ',', '%', '%0', '%00', '%3B', '::', ':', '1', '.', 'e9', '\ud800', '"'],
    30,
  ),
);
const asRegExp = (pattern) => new RegExp(`^${pattern.replaceAll('.', '\\.').replaceAll('*', '.*')}$`, 'i');

describe('cookies', () => {
  const escaped = (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&');
  const others = fc.array(
    hostile.filter((text) => !text.includes('b_')),
    { maxLength: 3 },
  );

  test('are found among any others, escaped or not, and the first of a name counts', () => {
    holds(
      fc.stringMatching(/^[a-z][a-z0-9]{0,31}$/),
      fc.integer({ min: 1 }),
      others,
      hostile,
      (sid, u, before, after) => {
        const header = [...before, `xb_sid=no`, `b_sid=${escaped(sid)}`, ` b_u=${u}`, `b_k= ${sid}\t`, after].join(';');
        expect(readCookies(header, 'b')).toEqual({ sessionId: sid, userId: u, key: sid });
      },
    );
  });

  test('any text gives claims that are safe to look up', () => {
    const site = { shape: '4.0', settings: { cookieName: 'b', allowsRemembering: true, checksForwardedFor: true } };
    holds(hostile, hostile, hostile, hostile, (u, k, userAgent, forwardedFor) => {
      const { key, agent, chain } = claimsOf(
        site,
        { cookie: `b_u=1${u};b_k=${k}`, ip: '', userAgent, forwardedFor },
        true,
      );
      if (typeof key === 'object') expect(`${key.userId} ${key.hash}`).toMatch(/^[1-9]\d{0,9} [0-9a-f]{32}$/);
      expect(agent).not.toMatch(/[<>"]/);
      expect(chain.join(' ')).toMatch(/^[0-9a-f:. ]*$/i);
    });
  });

  test.each([
    ['b_sid; b_sid=second', { sessionId: '' }],
    ['b_sid=%61%zz%', { sessionId: 'a%zz%' }],
    ['b_sid=a+b=c', { sessionId: 'a+b=c' }],
    ['b_u=1e1', { userId: 10 }],
    ['b_u=%205.9x', { userId: 5 }],
    ['b_u=-5', { userId: 0 }],
  ])('%s is read as PHP reads it', (header, expected) => expect(readCookies(header, 'b')).toMatchObject(expected));
});

test('an agent is normalized, unless it piles up marks to make that slow', () => {
  const agentOf = (userAgent) => claimsOf({ settings: {} }, { cookie: '', userAgent }, true).agent;
  const piledUp = `e${'\u0301\u0316'.repeat(1000)}`;
  expect([agentOf('e\u0301'), agentOf(piledUp)]).toEqual(['\u00e9', piledUp]);
});

describe('addresses', () => {
  test('every spelling of an address has one canonical form', () => {
    const group = fc.oneof(fc.constant(0), fc.integer({ min: 0, max: 0xfffe }));
    holds(fc.array(group, { minLength: 7, maxLength: 7 }), (rest) => {
      const long = [0x2001, ...rest].map((value) => value.toString(16).padStart(4, '0').toUpperCase()).join(':');
      expect(`[${canonicalAddress(long)}]`).toBe(new URL(`http://[${long}]`).hostname);
    });
    holds(fc.ipV4(), (address) => canonicalAddress(`::FFFF:${address}`) === address);
  });

  test('any text is an address or is none', () => {
    holds(fc.oneof(hostile, fc.ipV6()), hostile, fc.nat(5), (text, other, strictness) => {
      const address = canonicalAddress(text);
      if (address !== undefined) expect(canonicalAddress(address)).toBe(address);
      expect(isSameNetwork(text, other, strictness)).toBe(isSameNetwork(other, text, strictness));
    });
  });

  test('one bad part empties a chain', () => {
    holds(
      fc.array(fc.oneof(fc.ipV4(), fc.ipV6()), { minLength: 1 }),
      fc.constantFrom(',', ', ', ' '),
      (chain, glue) => {
        expect(forwardedChain(chain.join(glue))).toEqual(chain);
        expect(forwardedChain([...chain, 'unknown'].join(glue))).toEqual([]);
      },
    );
  });
});

describe('wildcards', () => {
  test('match as a regular expression would', () => {
    holds(
      textOf('ab.*', 7),
      textOf('ab.'),
      (pattern, text) => new Wildcard(pattern).matches(text) === asRegExp(pattern).test(text),
    );
  });

  test('a pattern that would hang a regular expression ends', () => {
    const bots = new Bots([{ userId: 3, agent: `${'a*'.repeat(120)}b`, ips: '' }]);
    expect([bots.find('a'.repeat(4096), ''), bots.find(`${'A'.repeat(4095)}B`, '')]).toEqual([undefined, 3]);
  });

  test('the index of bans finds what a pass over all of them finds', () => {
    const ban = fc.record({
      userId: fc.nat(3),
      ip: textOf('aA.*', 3),
      end: fc.constantFrom(0, 99, 100),
      exclude: fc.boolean(),
    });
    holds(fc.array(ban, { maxLength: 5 }), fc.array(textOf('aA.', 3), { maxLength: 2 }), (rows, addresses) => {
      const counting = rows
        .filter(({ end }) => end !== 99)
        .filter(({ userId, ip }) => userId === 2 || (ip && addresses.some((address) => asRegExp(ip).test(address))));
      const isBanned = counting.length > 0 && !counting.some((row) => row.exclude);
      expect(new Bans(rows).against(2, addresses, 100) !== undefined).toBe(isBanned);
    });
  });
});

test("an extension's forums are read from PHP's serialized form, and a damaged list allows none", () => {
  const member = ([id, isText], i) => `i:${i};${isText ? `s:${String(id).length}:"${id}"` : `i:${id}`};`;
  holds(fc.array(fc.tuple(fc.integer({ min: 1 }), fc.boolean())), fc.nat(), (members, cut) => {
    const serialized = `a:${members.length}:{${members.map(member).join('')}}`;
    expect(parseAllowedForums(serialized)).toEqual(members.length > 0 ? members.map(([id]) => id) : undefined);
    expect(parseAllowedForums(serialized.slice(0, 1 + (cut % (serialized.length - 1))))).toEqual([]);
  });
});

describe('visitorFromRequest', () => {
  const request = (remoteAddress, headers) => ({ socket: { remoteAddress }, headers });
  const trustedProxies = ['loopback', '10.0.0.0/8'];

  test.each([
    ['no proxies', undefined, '127.0.0.1', '192.0.2.1', '127.0.0.1', ''],
    ['an untrusted peer', trustedProxies, '198.51.100.1', '192.0.2.1', '198.51.100.1', ''],
    ['a forged first hop', trustedProxies, '::ffff:10.0.0.1', '6.6.6.6, 192.0.2.1, 10.1.1.1', '192.0.2.1'],
    ['only proxies', trustedProxies, '::1', '10.0.0.2,10.0.0.3', '10.0.0.2'],
    ['ports', trustedProxies, '::1', '[2001:db8::1]:443, 10.0.0.3:80', '2001:db8::1'],
    ['no header', trustedProxies, '::1', undefined, '::1', ''],
  ])('%s', (...[, proxies, peer, header, ip, forwardedFor = header]) => {
    const visitor = visitorFromRequest(request(peer, { 'x-forwarded-for': header }), { trustedProxies: proxies });
    expect(visitor).toEqual({ cookie: '', userAgent: '', ip, forwardedFor });
  });

  test('nothing that a visitor writes before their address changes it', () => {
    holds(hostile, (forged) => {
      const forwarded = request('10.0.0.1', { 'x-forwarded-for': `${forged}, 192.0.2.1` });
      return visitorFromRequest(forwarded, { trustedProxies }).ip === '192.0.2.1';
    });
  });

  test("an agent's bytes are read as UTF-8", () => {
    const agentOf = (bytes) => visitorFromRequest(request('::1', { 'user-agent': bytes.toString('latin1') })).userAgent;
    expect([agentOf(Buffer.from('Été')), agentOf(Buffer.from('Été', 'latin1'))]).toEqual(['Été', '']);
  });

  test.each(['proxy.example', '10.0.0.0/33', ''])('%j is refused as a proxy', (entry) => {
    expect(() => visitorFromRequest(request('::1', {}), { trustedProxies: [entry] })).toThrow('is not an address');
  });
});
