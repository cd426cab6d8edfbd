import type { Directory } from '../../../service/directory';
import type { Call, Handlers } from '../../../service/handlers';
import type { TimeSlice } from '../../../service/time-slice';
import type { Vocabulary } from './vocabulary';

/** What answering one request takes. */
export interface Parts {
  readonly handlers: Handlers;
  readonly directory: Directory;
  readonly vocabulary: Vocabulary;
  readonly call: Call;
  readonly slice: TimeSlice;
}
