import type { Handlers } from '../../core/dispatcher.js';
import { Child } from '../../core/resources/child.js';
import { NodeStream } from '../../core/resources/node-stream.js';
import { RuleContext } from '../../core/rule-context.js';
import { HeldSource, type Hold, type Moment } from '../../model/held-source.js';
import { BLOCKED_MS, holding, reportHold } from './held-sources.js';

/** Less than this before a kill is a program that has read enough. */
const CUT_MS = 400;

/** A pipe that a child writes to. */
class ChildPipe extends HeldSource {
  readonly #context: RuleContext;
  readonly #child: Child;
  hasExited = false;

  constructor(context: RuleContext, child: Child, pipe: NodeStream) {
    super(pipe);
    this.#context = context;
    this.#child = child;
  }

  protected get isOver(): boolean {
    return this.hasExited || this.stream.view.destroyed || this.stream.view.pushEnded;
  }

  protected holdsUp({ full }: Hold): boolean {
    return full && !this.#child.isHandedOn(this.stream);
  }

  protected judge(hold: Hold, moment: Moment): boolean {
    if (moment !== 'drained' && hold.idleMs < (moment === 'cut' ? CUT_MS : BLOCKED_MS)) return false;
    const pipe = this.stream;
    return reportHold(
      this.#context,
      pipe,
      hold,
      pipe.subject,
      `Nobody reads the ${pipe.subject.name}. ${holding(pipe, hold)} and takes no more, so the child blocks once the pipe is full.`,
      "Read both stdout and stderr while the child runs, call `resume()` on them, or set their `stdio` to 'ignore'.",
    );
  }
}

export function unreadChildPipes(context: RuleContext): Handlers<'child'> {
  const pipesOf = new WeakMap<Child, ChildPipe[]>();
  return {
    'spawn:return': ({ target }) =>
      pipesOf.set(
        target,
        target.outputs.map((pipe) => new ChildPipe(context, target, pipe)),
      ),
    // Node is about to drain the pipes.
    'exit:emit'({ target, wasKilled }) {
      for (const pipe of pipesOf.get(target) ?? []) {
        if (wasKilled) pipe.look('cut');
        pipe.hasExited = true;
      }
    },
  };
}
