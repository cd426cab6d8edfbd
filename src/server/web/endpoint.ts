import type { Level } from '../../api/methods';
import type { MaybePromise } from '../../service/handlers';
import type { Exchange } from './http/exchange';
import type { Refusal } from './http/refusal';

/** Something that the web port serves. Each must say who may ask it, so none can lack a guard by oversight. */
export interface Endpoint {
  readonly method: 'GET' | 'POST' | 'any';
  readonly path: string;
  /** For metrics. Without one, it is neither counted nor traced. */
  readonly name?: string;
  /**
   * A level needs such a token, and `anyone` needs none. `proxy` must be in --trusted-proxies, and passes
   * on the Host and Origin of another site; the others are held to this server's own.
   */
  readonly callers: 'anyone' | Level | 'proxy';
  /** Runs once the caller has been admitted, with the body still unread. */
  answer(exchange: Exchange): MaybePromise<void>;
  /** By default, `{"code", "message"}`. */
  refuse?(exchange: Exchange, refusal: Refusal): void;
}
