/** The command cannot do what it was asked, for a reason that the message explains in full. */
export class CommandError extends Error {
  override readonly name = 'CommandError';
}
