import type { Bitmap } from '../permissions/bitmap';
import { GLOBAL_SCOPE } from '../permissions/rows';

/** Check. Nobody holds an option that the board lacks, such as f_list_topics before phpBB 3.2.2. */
export function holds(permissions: Bitmap, name: string, forumId = GLOBAL_SCOPE): boolean {
  const option = permissions.rules.catalog.term(name)?.option;
  return option !== undefined && permissions.holds(option, forumId);
}
