import type { OwnCall, Policy, Receiver, Stage } from './policy.js';
import { FUNCTION } from './rules.js';
import { Wrapper } from './wrapper.js';

type Fallback = (error: unknown) => unknown;

export const fallback: Policy<Fallback, true, OwnCall> = {
  rule: FUNCTION,
  describe: () => true,
  label: () => 'fallback',
  wrap: (make, inner) => (call, receiver) => new FallingBack(make, inner, call, receiver),
};

class FallingBack extends Wrapper<OwnCall> {
  constructor(
    private readonly make: Fallback,
    inner: Stage,
    call: OwnCall,
    receiver: Receiver,
  ) {
    super(inner, call, receiver);
  }

  override failed(error: unknown): void {
    const { call, make, receiver } = this;
    call.fallingBack(error);
    // Its result goes straight to the receiver, so a fallback that fails has no fallback.
    this.run(call.substitute(() => make(error), receiver));
  }
}
