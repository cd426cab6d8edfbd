import { type Command, Option } from 'commander';
import {
  HolderKind,
  type OptionSetting,
  type PreviewChangeRequest,
  Setting,
  type WriteReport,
} from '../../api/messages';
import type { Pdp } from '../../client/pdp';
import { PdpError, invalid } from '../../support/errors';
import { quote } from '../../support/quote';
import type { BoardNames } from '../board-names';
import { repeatable } from '../flags/flags';
import { printJson } from '../output/output';
import { type SourceFlags, addSourceFlags, asksServer, withSource } from '../sources/source';
import { printWriteReport } from '../output/write-report';

const SETTINGS = new Map([
  ['yes', Setting.SETTING_YES],
  ['never', Setting.SETTING_NEVER],
  ['no', Setting.SETTING_NO],
]);
const SETTINGS_HELP = 'OPTION=yes, OPTION=no or OPTION=never';

type WriteName = Exclude<keyof PreviewChangeRequest, 'page'>;

interface WriteFlags extends SourceFlags {
  dryRun?: true;
  skipEffect?: true;
  user?: string[];
  group?: string[];
  forum?: string[];
  role?: string;
  type?: string;
  holders?: 'users' | 'groups';
  global?: true;
  local?: true;
}

type RequestFrom<Name extends WriteName> = (
  names: BoardNames,
  flags: WriteFlags,
  args: string[],
) => Promise<Parameters<Pdp[Name]>[0]>;

function defineWrite<Name extends WriteName>(
  command: Command,
  rpc: Name,
  example: string,
  requestFrom: RequestFrom<Name>,
): void {
  command
    .option('--dry-run', 'show what would change and who would gain or lose, and change nothing')
    .option('--skip-effect', 'do not work out who gains and who loses');
  command.addHelpText(
    'after',
    '\nA write needs a server that runs with --allow-writes. A dry run needs only to read.' +
      `\n\nExample:\n  phpbb-pdp ${command.name()} ${example}`,
  );
  addSourceFlags(command).action(() => {
    const flags = command.opts<WriteFlags>();
    if (!flags.dryRun && !asksServer(flags)) {
      throw invalid('a database or a board file goes only with --dry-run: a write must pass through a server');
    }
    return withSource(flags, async (pdp, names) => {
      const request = { ...(await requestFrom(names, flags, command.args)), skipEffect: flags.skipEffect };
      const report = await send(pdp, rpc, request, flags.dryRun === true);
      if (flags.json) printJson(report);
      else printWriteReport(report);
    });
  });
}

async function send(pdp: Pdp, rpc: WriteName, request: object, dryRun: boolean): Promise<WriteReport> {
  const write = () => pdp[rpc]({ ...request, dryRun } as never);
  if (!dryRun) return write();
  try {
    return await pdp.previewChange({ [rpc]: request });
  } catch (error) {
    // An older server has dry runs alone.
    if (error instanceof PdpError && error.code === 'UNIMPLEMENTED') return write();
    throw error;
  }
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
    'setPermissions',
    '--user dave --forum 2,3 f_post=never f_reply=never',
    async (names, flags, args) => {
      if (!flags.forum) throw invalid('name the scopes with --forum; 0 is the global scope');
      const roleId = flags.role === undefined ? 0 : await names.id('role', flags.role);
      const [holders, settings] = [await holdersFrom(flags, names), await settingsFrom(args, names)];
      const forumIds = await names.ids('forum', flags.forum);
      return { ...holders, forumIds, settings, roleId };
    },
  );

  defineWrite(
    program
      .command('set-role')
      .description('replace the contents of a role')
      .argument('<role>', 'a role id or name')
      .argument('<settings...>', `${SETTINGS_HELP}; other options become no`),
    'setRole',
    '17 f_list=yes f_read=yes',
    async (names, _flags, [role = '', ...args]) => ({
      roleId: await names.id('role', role),
      settings: await settingsFrom(args, names),
    }),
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
    'deletePermissions',
    '--user carol --type m_',
    async (names, flags) => {
      const forumIds = await names.ids('forum', flags.forum);
      return { ...(await holdersFrom(flags, names)), forumIds, optionType: flags.type };
    },
  );

  defineWrite(
    program
      .command('add-options')
      .description('add options, or widen their scope')
      .argument('<names...>', 'such as u_chat')
      .option('--global', 'they can be set globally')
      .option('--local', 'they can be set per forum'),
    'addOptions',
    '--global u_chat',
    (_names, { global: isGlobal, local: isLocal }, args) => {
      if (!isGlobal && !isLocal) throw invalid('give --global, --local or both');
      return Promise.resolve({ options: args.map((name) => ({ name, isGlobal, isLocal })) });
    },
  );
}
