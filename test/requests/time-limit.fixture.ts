import { RequestTimeoutException, type CallHandler, type ExecutionContext } from '@nestjs/common';
import { map, mergeWith, Subject, take } from 'rxjs';

export const deadlines = new Subject<void>();

/** Nest's usual timeout interceptor, on a clock that the test holds. */
export const timeLimit = {
  intercept(_: ExecutionContext, next: CallHandler) {
    const expiry = deadlines.pipe(
      map(() => {
        throw new RequestTimeoutException();
      }),
    );
    return next.handle().pipe(mergeWith(expiry), take(1));
  },
};
