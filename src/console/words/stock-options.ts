/** phpBB's own options: by type, the control panel's tabs, and what each option lets a user do. */
const TABS: Record<string, Record<string, Record<string, string>>> = {
  f_: {
    Actions: {
      f_list: 'see the forum',
      f_read: 'read topics',
      f_list_topics: 'see topic titles',
      f_search: 'search the forum',
      f_download: 'download files',
      f_report: 'report posts',
      f_subscribe: 'subscribe',
      f_user_lock: 'lock their own topics',
      f_bump: 'bump topics',
      f_print: 'open the print view',
      f_email: 'e-mail a topic to a friend',
    },
    Post: {
      f_post: 'start topics',
      f_reply: 'reply',
      f_noapprove: 'post without approval',
      f_edit: 'edit their own posts',
      f_delete: 'delete their own posts for good',
      f_softdelete: 'hide their own posts',
      f_sticky: 'make topics sticky',
      f_announce: 'make announcements',
      f_announce_global: 'announce in every forum',
      f_ignoreflood: 'post without waiting',
      f_postcount: 'have their posts counted',
    },
    Content: {
      f_attach: 'attach files',
      f_bbcode: 'format posts with BBCode',
      f_img: 'show images in posts',
      f_flash: 'embed Flash in posts',
      f_smilies: 'put smilies in posts',
      f_icons: 'give posts an icon',
      f_sigs: 'show their signature',
    },
    Polls: {
      f_poll: 'start polls',
      f_vote: 'vote',
      f_votechg: 'change their vote',
    },
  },
  m_: {
    'Post actions': {
      m_approve: 'approve and restore posts',
      m_edit: 'edit any post',
      m_delete: 'delete any post for good',
      m_softdelete: 'hide any post',
      m_report: 'handle reports',
      m_info: "see posters' IP addresses",
      m_chgposter: 'give a post another author',
    },
    'Topic actions': {
      m_lock: 'lock any topic',
      m_move: 'move topics elsewhere',
      m_split: 'split a topic in two',
      m_merge: 'join topics into one',
    },
    Misc: {
      m_warn: 'warn users',
      m_ban: 'ban users as a moderator',
      m_pm_report: 'handle reports of private messages',
    },
  },
  u_: {
    Profile: {
      u_viewprofile: 'see profiles and lists of members',
      u_chgname: 'rename themselves',
      u_chgpasswd: 'choose a new password',
      u_chgemail: 'give a new e-mail address',
      u_chgavatar: 'choose an avatar',
      u_chggrp: 'choose their default group',
      u_chgprofileinfo: 'fill in their profile',
    },
    Post: {
      u_attach: 'attach files where a forum allows it',
      u_download: 'download files where a forum allows it',
      u_savedrafts: 'keep drafts',
      u_chgcensors: 'turn the word filter off',
      u_sig: 'have a signature',
      u_emoji: 'put emoji in titles',
    },
    'Private messages': {
      u_readpm: 'read private messages',
      u_sendpm: 'send private messages',
      u_masspm: 'write to several users at once',
      u_masspm_group: 'write to whole groups',
      u_pm_edit: 'edit messages that they sent',
      u_pm_delete: 'delete their messages',
      u_pm_forward: 'pass messages on',
      u_pm_emailpm: 'send a message on by e-mail',
      u_pm_printpm: 'print messages',
      u_pm_attach: 'attach files to messages',
      u_pm_download: 'download files from messages',
      u_pm_bbcode: 'format messages with BBCode',
      u_pm_smilies: 'put smilies in messages',
      u_pm_img: 'show images in messages',
      u_pm_flash: 'embed Flash in messages',
    },
    Misc: {
      u_search: 'search the board',
      u_sendemail: 'e-mail other members',
      u_sendim: 'contact members by instant message',
      u_ignoreflood: 'search and write without waiting',
      u_hideonline: 'hide that they are online',
      u_viewonline: 'see who is online in hiding',
    },
  },
  a_: {
    Settings: {
      a_board: 'change board settings',
      a_server: 'change server and e-mail settings',
      a_jabber: 'set up Jabber',
      a_phpinfo: 'see how PHP is set up',
    },
    Forums: {
      a_forum: 'edit forums',
      a_forumadd: 'create forums',
      a_forumdel: 'remove forums',
      a_prune: 'clear old topics out of forums',
    },
    'Users & Groups': {
      a_user: 'edit any account',
      a_userdel: 'remove accounts',
      a_group: 'edit groups and their members',
      a_groupadd: 'create groups',
      a_groupdel: 'remove groups',
      a_ban: 'ban users as an administrator',
      a_ranks: 'edit ranks',
      a_profile: 'edit the fields of profiles',
      a_names: 'forbid user names',
    },
    Posting: {
      a_attach: 'set the rules for attachments',
      a_bbcode: 'add BBCodes',
      a_icons: 'edit icons and smilies',
      a_words: 'edit the word filter',
    },
    Permissions: {
      a_viewauth: "look at anyone's permissions",
      a_authgroups: "set groups' permissions",
      a_authusers: "set single users' permissions",
      a_fauth: 'hand out forum permissions',
      a_mauth: 'hand out moderator permissions',
      a_aauth: 'hand out administrator permissions',
      a_uauth: 'hand out user permissions',
      a_roles: 'edit roles',
      a_switchperm: "try out another user's permissions",
    },
    Misc: {
      a_backup: 'back up and restore the database',
      a_extensions: 'turn extensions on and off',
      a_styles: 'install and edit styles',
      a_language: 'install languages',
      a_modules: 'arrange the control panels',
      a_viewlogs: 'read the logs',
      a_clearlogs: 'empty the logs',
      a_email: 'e-mail many members at once',
      a_bots: 'edit the list of bots',
      a_reasons: 'edit the reasons for reports',
      a_search: 'set up the search index',
    },
  },
};

/** A flag is in no tab, since nobody sets it. */
const FLAGS = {
  f_: 'do anything in the forum',
  m_: 'moderate in any way',
  u_: 'use any member feature',
  a_: 'administer in any way',
};

export interface StockOption {
  readonly meaning: string;
  readonly tab?: string;
}

/** In the order of the tabs, each with its best-known options first. */
export const STOCK_OPTIONS = new Map<string, StockOption>([
  ...Object.values(TABS)
    .flatMap((tabs) => Object.entries(tabs))
    .flatMap(([tab, options]) => Object.entries(options).map(([name, meaning]) => [name, { meaning, tab }] as const)),
  ...Object.entries(FLAGS).map(([name, meaning]) => [name, { meaning }] as const),
]);
