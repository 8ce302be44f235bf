import { ProductionComponent } from 'nestjs-eventual';
import { listing } from './listing.producers.js';

export class ProductList extends ProductionComponent({ entryPoints: { listing }, timeout: 5000 }) {}
