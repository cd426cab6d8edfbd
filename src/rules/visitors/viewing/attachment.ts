import type { AttachmentRow, ContentRows, ExtensionRule } from '../rows';
import { type Denial, denied, unless } from './verdict';
import type { Viewer } from './viewer';

export function judgeAttachment(
  viewer: Viewer,
  file: AttachmentRow | undefined,
  rows: ContentRows,
): Denial | undefined {
  if (!file) return denied('REASON_NOT_FOUND');
  const { allowsMessageAttachments, allowsPostAttachments } = viewer.site.settings;
  if (!(file.inMessage ? allowsMessageAttachments : allowsPostAttachments)) return denied('REASON_FEATURE_DISABLED');
  const missing = viewer.lacks(file.inMessage ? 'u_pm_download' : 'u_download');
  if (missing) return missing;

  const extension = rows.extensions.get(file.extension);
  if (file.isOrphan) {
    return (
      unless(file.posterId === viewer.id || viewer.holds('a_attach'), 'REASON_PRIVATE') ??
      unless(extension && (extension.inPosts || extension.inMessages), 'REASON_EXTENSION_NOT_ALLOWED')
    );
  }
  if (file.inMessage) {
    return (
      unless(file.readerIds.includes(viewer.id), 'REASON_PRIVATE') ??
      unless(extension?.inMessages, 'REASON_EXTENSION_NOT_ALLOWED')
    );
  }
  return judgePosted(viewer, file, extension, rows);
}

/** f_read plays no part: phpBB hands a file to anyone with f_download who knows its id. */
function judgePosted(
  viewer: Viewer,
  file: AttachmentRow,
  extension: ExtensionRule | undefined,
  rows: ContentRows,
): Denial | undefined {
  const [topic, post] = [rows.topics.get(file.topicId), rows.posts.get(file.postId)];
  if (!topic || !post) return denied('REASON_NOT_FOUND');
  const isAllowedHere = extension?.inPosts && (extension.forumIds?.includes(post.forumId) ?? true);
  const wrongExtension = unless(isAllowedHere, 'REASON_EXTENSION_NOT_ALLOWED');

  const { forums, shape } = viewer.site;
  const forum = forums.get(topic.forumId);
  if (!forum) {
    if (shape !== '3.0' || !topic.isGlobal) return denied('REASON_NOT_FOUND');
    return viewer.permissions.holdsAnywhere('f_download') ? wrongExtension : viewer.lacks('f_download');
  }
  const hidden =
    shape === '3.0' ? undefined : (viewer.cannotSee(topic, forum.id) ?? viewer.cannotSee(post, post.forumId));
  return viewer.lacks('f_download', forum.id) ?? viewer.isLockedOutOf(forum) ?? hidden ?? wrongExtension;
}
