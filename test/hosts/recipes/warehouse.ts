import { token } from 'nestjs-eventual';

export class Warehouse {
  up = true;

  private constructor(readonly url: string) {}

  static async connect(url: string) {
    return new Warehouse(url);
  }
}
export const WAREHOUSE = token<Warehouse>('warehouse');
