// Checked by `tsc`, and never run. A user's exhaustive `switch` must go on compiling, so this one
// gains no case: anything new that monitors hear is an `EventualDetail`.
import type { EventualEvent } from 'nestjs-eventual';

export function subjectOf(event: EventualEvent): string {
  switch (event.type) {
    case 'run.started':
    case 'run.ready':
    case 'run.closed':
      return event.run.name;
    case 'method.requested':
    case 'method.started':
    case 'method.timedOut':
    case 'method.retried':
    case 'method.fellBack':
    case 'method.succeeded':
    case 'method.failed':
    case 'method.skipped':
    case 'method.cancelled':
    case 'method.disposed':
      return event.method.name;
    default:
      return event satisfies never;
  }
}
