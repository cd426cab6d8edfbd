import { GLOBAL_ANNOUNCEMENT, type Rows } from '../content';
import type { ExtensionRule } from '../rows';
import { POST } from './pages';
import { type Denial, denied, rule, unless } from './verdict';
import type { Viewer } from './viewer';

const POSTED = [...POST, 'post.forum_id'] as const;
const FILE = [
  'attachment.poster_id',
  'attachment.extension',
  'attachment.is_orphan',
  'attachment.in_message',
  'attachment.readers',
] as const;

export const viewAttachment = rule([...FILE, ...POSTED], (viewer, rows, { extensions }) => {
  const file = rows.attachment;
  if (!file) return denied('REASON_NOT_FOUND');
  const { allowsMessageAttachments, allowsPostAttachments } = viewer.site.settings;
  if (!(file.in_message ? allowsMessageAttachments : allowsPostAttachments)) return denied('REASON_FEATURE_DISABLED');
  const missing = viewer.lacks(file.in_message ? 'u_pm_download' : 'u_download');
  if (missing) return missing;

  const extension = extensions.get(file.extension);
  if (file.is_orphan) {
    return (
      unless(file.poster_id === viewer.id || viewer.holds('a_attach'), 'REASON_PRIVATE') ??
      unless(extension && (extension.inPosts || extension.inMessages), 'REASON_EXTENSION_NOT_ALLOWED')
    );
  }
  if (file.in_message) {
    return (
      unless(file.readers.includes(viewer.id), 'REASON_PRIVATE') ??
      unless(extension?.inMessages, 'REASON_EXTENSION_NOT_ALLOWED')
    );
  }
  return judgePosted(viewer, rows, extension);
});

/** f_read plays no part: phpBB hands a file to anyone with f_download who knows its id. */
function judgePosted(
  viewer: Viewer,
  { topic, post }: Rows<(typeof POSTED)[number]>,
  extension: ExtensionRule | undefined,
): Denial | undefined {
  if (!topic || !post) return denied('REASON_NOT_FOUND');
  const isAllowedHere = extension?.inPosts && (extension.forumIds?.includes(post.forum_id) ?? true);
  const wrongExtension = unless(isAllowedHere, 'REASON_EXTENSION_NOT_ALLOWED');

  const { forums, shape } = viewer.site;
  const forum = forums.get(topic.forum_id);
  if (!forum) {
    if (shape !== '3.0' || topic.topic_type !== GLOBAL_ANNOUNCEMENT) return denied('REASON_NOT_FOUND');
    return viewer.permissions.holdsAnywhere('f_download') ? wrongExtension : viewer.lacks('f_download');
  }
  const hidden =
    shape === '3.0' ? undefined : (viewer.cannotSeeTopic(topic, forum.id) ?? viewer.cannotSeePost(post, post.forum_id));
  return viewer.lacks('f_download', forum.id) ?? viewer.isLockedOutOf(forum) ?? hidden ?? wrongExtension;
}
