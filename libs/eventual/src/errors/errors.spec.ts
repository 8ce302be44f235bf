import { expect, it } from '@jest/globals';
import { EventualBootError, EventualCancelledError, EventualClosedError } from '../index.js';
import { EventualDisposalError, EventualError, EventualInputError } from '../index.js';
import { EventualTimeoutError, EventualWiringError } from '../index.js';

const cause = new Error('refused');
const errors = {
  EVENTUAL_WIRING: new EventualWiringError([]),
  EVENTUAL_BOOT: new EventualBootError('Infra.db', ['Repo'], cause),
  EVENTUAL_INPUT: new EventualInputError('Shop', 'sku', [{ message: 'too short', path: [] }]),
  EVENTUAL_TIMEOUT: new EventualTimeoutError('Shop', 5, ['Pages.rate'], ['Pages.price']),
  EVENTUAL_CANCELLED: new EventualCancelledError('Shop', cause),
  EVENTUAL_CLOSED: new EventualClosedError('run'),
  EVENTUAL_DISPOSAL: new EventualDisposalError(['Infra.db'], [cause]),
};

it.each(Object.entries(errors))(
  'gives %s to one class, which no other passes for',
  (code, error) => {
    expect(error).toBeInstanceOf(EventualError);
    expect([error.code, error.name]).toEqual([code, error.constructor.name]);
    expect(Object.values(errors).filter((other) => other instanceof error.constructor)).toEqual([
      error,
    ]);
  },
);

it('does not take a look-alike for one of its errors', () => {
  expect(Object.assign(new Error(), { code: 'EVENTUAL_CLOSED' })).not.toBeInstanceOf(EventualError);
});

it.each([
  ['text', 'text'],
  [Object.assign(new AggregateError([]), { code: 'ECONNREFUSED' }), 'ECONNREFUSED'],
  [{ password: 'secret' }, 'a value that is not an Error was thrown'],
  [undefined, 'a value that is not an Error was thrown'],
])('describes the cause %p without showing values', (thrown, text) => {
  expect(new EventualBootError('Infra.db', [], thrown).message).toBe(`Infra.db failed: ${text}`);
});

it('shortens a long list in the message, and keeps it whole as data', () => {
  const { message, blocked } = new EventualBootError('Infra.db', [...'abcdefghij'], cause);
  expect(message).toBe('Infra.db failed: refused\nIt blocked a, b, c, d, e, f, g, h and 2 more.');
  expect(blocked).toHaveLength(10);
});
