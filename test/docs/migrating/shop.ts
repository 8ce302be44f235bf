// The application's own classes, as the migration guide's examples import them.
export { Database, Product } from '../shop.fixture.js';
