/** Every command that we or our scripts send, with arguments that change nothing. Nobody else uses the key. */
export const PROBE = `
local key = KEYS[1]
local failures = {}
for _, command in ipairs({
  { 'DEL', key },
  { 'HGET', key, 'field' },
  { 'HSET', key, 'field', 'value', 'a field without a value' },
  { 'INFO', 'replication' },
  { 'PEXPIRE', key, '1' },
  { 'TIME' },
}) do
  local reply = redis.pcall(unpack(command))
  if type(reply) == 'table' and reply.err then table.insert(failures, { command[1], reply.err }) end
end
return failures`;

export type ProbeReply = [command: string, error: string][];

const FORBIDDEN = /NOPERM|can't run this command|ACL failure/i;
/** What a script gets for a command that rename-command has taken away. Only Redis puts its own name in. */
const RENAMED = /Unknown (?:\w+ )?command called from/i;

export function isDenial(message: string): boolean {
  return FORBIDDEN.test(message) || RENAMED.test(message);
}

/** Redis does not say which command it denied to a script, and a script that expects errors would not even fail. */
export function checkProbe(failures: ProbeReply): void {
  const failedWith = (pattern: RegExp) => failures.filter(([, error]) => pattern.test(error)).map(([name]) => name);
  const [renamed, forbidden] = [failedWith(RENAMED), failedWith(FORBIDDEN)];
  if (renamed.length > 0) throw new Error(`it does not know ${renamed.join(', ')}; remove the rename-command for it`);
  if (forbidden.length === 0) return;
  const rules = forbidden.map((command) => `+${command.toLowerCase()}`);
  throw new Error(`the account may not run ${forbidden.join(', ')}; add ${rules.join(' ')} to its ACL`);
}
