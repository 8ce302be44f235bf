/** State that a policy keeps for each method of each application, for as long as that lives. */
export class PerMethod<State> {
  private readonly states = new WeakMap<object, State>();

  constructor(private readonly make: () => State) {}

  /** `method` is that of a `Call`. */
  of(method: object): State {
    let state = this.states.get(method);
    if (state === undefined) this.states.set(method, (state = this.make()));
    return state;
  }
}
