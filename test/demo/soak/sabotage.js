// Ways to break the compiled storefront on purpose, to show that the soak notices.
import { Logger, ServiceUnavailableException } from '@nestjs/common';
import { CatalogRepository } from '../../../apps/storefront/dist/catalog/catalog.repository.js';
import { Transaction } from '../../../apps/storefront/dist/database/database.js';
import { DriverError } from '../../../apps/storefront/dist/database/outage.js';

/** Does something before every nth look-up of products. */
function beforeLookUp(nth, act) {
  const { find } = CatalogRepository.prototype;
  let calls = 0;
  CatalogRepository.prototype.find = async function (skus) {
    if (++calls % nth === 0) act();
    return find.call(this, skus);
  };
}

export const SABOTAGE = {
  'failed-commits'() {
    const cause = Object.assign(new Error('read ECONNRESET'), { code: 'ECONNRESET' });
    Transaction.prototype.commit = async () => DriverError.wrap('Cannot commit')(cause);
  },
  'lost-commits'() {
    Transaction.prototype.commit = async () => {};
  },
  '5xx'() {
    beforeLookUp(3, () => {
      throw new ServiceUnavailableException();
    });
  },
  'logged-error'() {
    beforeLookUp(50, () => new Logger('Sabotage').error(new Error('Logged on purpose')));
  },
};
