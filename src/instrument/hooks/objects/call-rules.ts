import { Closing } from '../../model/closing.js';
import type { Call } from '../../core/resources/object-call.js';
import { BadSeek } from '../../rules/bad-seek.js';
import { DataAfterEof } from '../../rules/data-after-eof.js';
import { checkDoubleClose } from '../../rules/double-close/objects.js';
import { NoProgress } from '../../rules/no-progress.js';
import { checkUseAfterClose } from '../../rules/use-after-close/objects.js';
import { ShortCounts } from './short-counts.js';

/** The rules that judge a call by the earlier calls on its object. */
export class CallRules {
  readonly closing = new Closing();
  readonly badSeek: BadSeek;
  shortCounts: ShortCounts | undefined = undefined;
  /** Bytes of whole writes that took the quick path. The rules hear of them with the next call that does not. */
  quickBytes = 0;
  readonly #dataAfterEof = new DataAfterEof();
  readonly #noProgress = new NoProgress();

  /** @param seesEveryMove False where the position can be assigned without our knowing. */
  constructor(seesEveryMove: boolean) {
    this.badSeek = new BadSeek(seesEveryMove);
  }

  /** Something that no contract describes was done to the object. It may have been rewound or refilled. */
  forget(): void {
    this.#catchUp();
    this.badSeek.forget();
    this.#dataAfterEof.forget();
  }

  begin(call: Call): void {
    this.#catchUp();
    this.closing.begin(call);
    this.#dataAfterEof.begin(call);
    if (this.shortCounts?.pending) call.error ??= this.shortCounts.begin(call);
  }

  /** `counts`: the object is of the `count` dialect. */
  finish(call: Call, counts: boolean): void {
    this.#catchUp();
    this.#noProgress.finish(call);
    this.#dataAfterEof.finish(call);
    this.badSeek.finish(call);
    this.closing.finish(call);
    checkUseAfterClose(call, this.closing);
    checkDoubleClose(call, this.closing);
    if (counts) (this.shortCounts ??= new ShortCounts(call.subject)).finish(call);
  }

  #catchUp(): void {
    if (this.quickBytes === 0) return;
    this.badSeek.wrote(this.quickBytes);
    this.#dataAfterEof.forget();
    this.#noProgress.wrote();
    this.quickBytes = 0;
  }
}
