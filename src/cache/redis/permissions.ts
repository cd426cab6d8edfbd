/** Every command that we or our scripts send, with arguments that change nothing. Nobody else uses the key. */
export const PROBE = `
local key = KEYS[1]
local failures = {}
for _, command in ipairs({
  { 'DEL', key },
  { 'GET', key },
  { 'HGET', key, 'field' },
  { 'HSET', key, 'field', 'value', 'a field without a value' },
  { 'INFO', 'replication' },
  { 'PEXPIRE', key, '1' },
  { 'SET', key, 'value', 'XX' },
  { 'TIME' },
}) do
  local reply = redis.pcall(unpack(command))
  if type(reply) == 'table' and reply.err then table.insert(failures, { command[1], reply.err }) end
end
return failures`;

export type ProbeReply = [command: string, error: string][];

/** The last is what a script gets for a command that rename-command has taken away. */
export function isDenial(message: string): boolean {
  return /NOPERM|can't run this command|ACL failure|Unknown Redis command/i.test(message);
}

/** Redis does not say which command it denied to a script, and a script that expects errors would not even fail. */
export function checkProbe(failures: ProbeReply): void {
  const denied = failures.filter(([, error]) => isDenial(error)).map(([command]) => command);
  if (denied.length === 0) return;
  const rules = denied.map((command) => `+${command.toLowerCase()}`);
  throw new Error(`the account may not run ${denied.join(', ')}; add ${rules.join(' ')} to its ACL`);
}
