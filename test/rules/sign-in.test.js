const { isRightPassword } = require('../../dist/rules/sign-in/password');
const { signInCookies, signOutCookies } = require('../../dist/rules/sign-in/set-cookies');
const { isTooCostly, readStoredHash } = require('../../dist/rules/sign-in/stored-hash');
const { bearerOf, typedName } = require('../../dist/rules/sign-in/typed-text');
const { RECORDED_LOGINS, createLoginBoard } = require('../harness/boards/logins');

test('each recorded password is right or wrong as phpBB found it', async () => {
  const users = await (await createLoginBoard()).rowsOf('users');
  const hashes = new Map(users.map((user) => [user.user_id, readStoredHash(user.user_password)]));
  const tested = RECORDED_LOGINS.filter(({ userId, outcome }) => userId !== 0 && outcome !== 'TOO_MANY_ATTEMPTS');
  expect(tested.length).toBeGreaterThan(150);
  expect(tested.map(({ label, userId, password }) => [label, isRightPassword(password, hashes.get(userId))])).toEqual(
    tested.map(({ label, outcome }) => [label, outcome !== 'WRONG_PASSWORD']),
  );
});

const argon2 = (parameters) => `$argon2id$v=19$${parameters}$c29tZXNhbHRzb21lc2FsdA$${'A'.repeat(43)}`;
const [SALT, DIGEST] = ['abcdefghijklmnopqrstuu', 'A'.repeat(31)];
const bcrypt = (cost) => `$2y$${cost}$${SALT}${DIGEST}`;
const phpass = (cost) => `$H$${cost}saltsalt${'A'.repeat(22)}`;
const layered = (phpassCost, bcryptCost) => `$H\\2y$${phpassCost}saltsalt$${bcryptCost}\\${SALT}$${DIGEST}`;

test.each([
  [argon2('m=262144,t=8,p=4'), argon2('m=262145,t=1,p=1')],
  [argon2('m=65536,t=32,p=2'), argon2('m=65536,t=33,p=2')],
  [argon2('m=8,t=262144,p=1'), argon2(`m=8,t=${'9'.repeat(30)},p=1`)],
  [bcrypt(14), bcrypt(15)],
  [`$CP$${bcrypt(14)}`, `$CP$${bcrypt(31)}`],
  [phpass('F'), phpass('G')],
  [`$CP$${phpass('F')}`, `$CP$${phpass('S')}`],
  [layered('F', 14), layered('G', 14)],
  [layered('9', 14), layered('9', 15)],
])('%s may be run, and %s may not', (...hashes) => {
  expect(hashes.map(readStoredHash).map(({ kind }) => kind)).not.toContain('unknown');
  expect(hashes.map(readStoredHash).map(isTooCostly)).toEqual([false, true]);
});

test.each([
  argon2('m=0,t=0,p=0'),
  argon2('m=256,t=1,p=16777215'),
  argon2('t=1,m=4194304,p=1'),
  argon2('m=256,t=1,p=1,m=4194304'),
  bcrypt('+4'),
  bcrypt(32),
  bcrypt('04').replace('uu', 'uv'),
  phpass('T'),
  phpass('4'),
  `${phpass('9')}\n`,
  `$CP$$CP$${phpass('9')}`,
])('no password is right for the malformed %j', (hash) => {
  expect(isRightPassword('secret', readStoredHash(hash))).toBe(false);
});

test('of two users whose names differ only by what is cleaned away, each is found by their own', () => {
  const users = [{ name: 'Zoé' }, { name: 'Zoé\uFE0F' }];
  const found = ['zoé', 'ZOÉ\uFE0F', 'Zo\u00ADé', 'Zoe'].map((typed) => bearerOf(typedName(typed), users));
  expect(found).toEqual([users[0], users[1], users[0], undefined]);
});

describe('cookies', () => {
  const settings = { cookieName: 'club', rememberedDays: 0, cookiePath: '/', cookieDomain: '', cookieIsSecure: false };
  const cookiesWith = (own) => signInCookies({ ...settings, ...own }, { userId: 3, key: '', sessionId: 'abc' }, 0);
  const IN_A_YEAR = 'Expires=Fri, 01 Jan 1971 00:00:00 GMT';

  test('three are set, and the same three expired', () => {
    expect(cookiesWith({})).toEqual(
      ['club_u=3', 'club_k=', 'club_sid=abc'].map((pair) => `${pair}; ${IN_A_YEAR}; Path=/; HttpOnly`),
    );
    expect(signOutCookies(settings)).toEqual(
      ['u', 'k', 'sid'].map((name) => `club_${name}=; Expires=Thu, 01 Jan 1970 00:00:00 GMT; Path=/; HttpOnly`),
    );
  });

  test.each([
    [{ rememberedDays: 2 }, 'Expires=Sat, 03 Jan 1970 00:00:00 GMT; Path=/'],
    [{ rememberedDays: 1e12 }, 'Expires=Sat, 07 Dec 2069 00:00:00 GMT; Path=/'],
    [{ cookieDomain: '.example.org', cookieIsSecure: true }, `${IN_A_YEAR}; Path=/; Domain=.example.org; Secure`],
    [{ cookieDomain: 'localhost' }, `${IN_A_YEAR}; Path=/`],
    [{ cookieDomain: '127.0.0.1' }, `${IN_A_YEAR}; Path=/`],
    [{ cookiePath: '/a;b\r\n/é' }, `${IN_A_YEAR}; Path=/a%3Bb%0D%0A/%C3%A9`],
  ])('%j gives %s', (own, attributes) => {
    expect(cookiesWith(own)[0]).toBe(`club_u=3; ${attributes}; HttpOnly`);
  });
});
