import { type Command, Option } from 'commander';
import { HolderKind, type OptionSetting, Setting, type WriteReport } from '../../api/messages';
import type { Pdp } from '../../client/pdp';
import { invalid } from '../../support/errors';
import { quote } from '../../support/quote';
import type { BoardNames } from '../board-names';
import { type ClientFlags, addClientFlags, withClient } from '../client-command';
import { repeatable } from '../flags';
import { printJson } from '../output';
import { printWriteReport } from '../write-report';

const SETTINGS = new Map([
  ['yes', Setting.SETTING_YES],
  ['never', Setting.SETTING_NEVER],
  ['no', Setting.SETTING_NO],
]);
const SETTINGS_HELP = 'OPTION=yes, OPTION=no or OPTION=never';

interface WriteFlags extends ClientFlags {
  dryRun?: true;
  user?: string[];
  group?: string[];
  forum?: string[];
  role?: string;
  type?: string;
  holders?: 'users' | 'groups';
  global?: true;
  local?: true;
}

type Write = (pdp: Pdp, names: BoardNames, flags: WriteFlags, args: string[]) => Promise<WriteReport>;

function defineWrite(command: Command, example: string, write: Write): void {
  command.option('--dry-run', 'show what would change, and change nothing');
  command.addHelpText(
    'after',
    `\nThe server must run with --allow-writes.\n\nExample:\n  phpbb-pdp ${command.name()} ${example}`,
  );
  addClientFlags(command).action(() => {
    const flags = command.opts<WriteFlags>();
    return withClient(flags, async (pdp, names) => {
      const report = await write(pdp, names, flags, command.args);
      if (flags.json) printJson(report);
      else printWriteReport(report);
    });
  });
}

function addTargetFlags(command: Command): Command {
  return command
    .addOption(new Option('--user <users>', 'users by id or name').argParser(repeatable).conflicts('group'))
    .option('--group <groups>', 'groups by id or name', repeatable)
    .option('--forum <forums>', 'forums by id or name, 0 for the global scope', repeatable);
}

async function holdersFrom({ user, group, holders }: WriteFlags, names: BoardNames) {
  if (user ?? holders === 'users')
    return { holderKind: HolderKind.HOLDER_KIND_USER, holderIds: await names.ids('user', user) };
  if (!group && !holders) throw invalid('name the holders with --user or --group');
  const holderIds = await names.ids('group', group);
  return { holderKind: HolderKind.HOLDER_KIND_GROUP, holderIds };
}

async function settingsFrom(args: readonly string[], names: BoardNames): Promise<OptionSetting[]> {
  const settings = args.map((text) => {
    const separator = text.lastIndexOf('=');
    const setting = SETTINGS.get(text.slice(separator + 1).toLowerCase());
    if (separator < 1 || !setting) throw invalid(`${quote(text)} must be ${SETTINGS_HELP}`);
    return { option: text.slice(0, separator), setting };
  });
  await names.checkOptions(settings.map((setting) => setting.option));
  return settings;
}

export function addWrites(program: Command): void {
  defineWrite(
    addTargetFlags(program.command('set-permissions'))
      .description('give users or groups some settings, or a role')
      .argument('[settings...]', `${SETTINGS_HELP}; other options keep their value`)
      .option('--role <role>', 'a role id or name, instead of settings'),
    '--user dave --forum 2,3 f_post=never f_reply=never',
    async (pdp, names, flags, args) => {
      if (!flags.forum) throw invalid('name the scopes with --forum; 0 is the global scope');
      const roleId = flags.role === undefined ? 0 : await names.id('role', flags.role);
      const [holders, settings] = [await holdersFrom(flags, names), await settingsFrom(args, names)];
      const forumIds = await names.ids('forum', flags.forum);
      return pdp.setPermissions({ ...holders, forumIds, settings, roleId, dryRun: flags.dryRun });
    },
  );

  defineWrite(
    program
      .command('set-role')
      .description('replace the contents of a role')
      .argument('<role>', 'a role id or name')
      .argument('<settings...>', `${SETTINGS_HELP}; other options become no`),
    '17 f_list=yes f_read=yes',
    async (pdp, names, { dryRun }, [role = '', ...args]) =>
      pdp.setRole({ roleId: await names.id('role', role), settings: await settingsFrom(args, names), dryRun }),
  );

  defineWrite(
    addTargetFlags(program.command('delete-permissions'))
      .description('remove settings and roles from users or groups; without --forum, in every scope')
      .summary('remove settings and roles from users or groups')
      .addOption(
        new Option('--holders <kind>', 'all of them, in the given forums')
          .choices(['users', 'groups'])
          .conflicts(['user', 'group']),
      )
      .option('--type <type>', 'only options and roles of this type, such as m_'),
    '--user carol --type m_',
    async (pdp, names, flags) => {
      const { type: optionType, dryRun } = flags;
      const forumIds = await names.ids('forum', flags.forum);
      return pdp.deletePermissions({ ...(await holdersFrom(flags, names)), forumIds, optionType, dryRun });
    },
  );

  defineWrite(
    program
      .command('add-options')
      .description('add options, or widen their scope')
      .argument('<names...>', 'such as u_chat')
      .option('--global', 'they can be set globally')
      .option('--local', 'they can be set per forum'),
    '--global u_chat',
    async (pdp, _names, { global: isGlobal, local: isLocal, dryRun }, args) => {
      if (!isGlobal && !isLocal) throw invalid('give --global, --local or both');
      return pdp.addOptions({ options: args.map((name) => ({ name, isGlobal, isLocal })), dryRun });
    },
  );
}
