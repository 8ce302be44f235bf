import { expect, it, jest } from '@jest/globals';
import {
  from,
  input,
  producer,
  ProducerModule,
  Produces,
  ProductionComponent,
  token,
} from '../index.js';
import { testComponent } from '../testing/index.js';

const BY_SYMBOL = Symbol('by symbol');
const ODD_NAME = '"}); throw 1; //\n';
const [DOUBLE, NEXT] = [token<number>('double'), token<number>('next')];
const id = input('id', from.caller<number>());

@ProducerModule()
class Numbers {
  private readonly step = 1;

  @Produces(DOUBLE, [id])
  [BY_SYMBOL](value: number) {
    return 2 * value;
  }

  @Produces(NEXT, [id])
  next(value: number) {
    return value + this.step;
  }
}

const all = producer('all', { [ODD_NAME]: DOUBLE, next: NEXT, id }, (values) => values);
class Subject extends ProductionComponent({ modules: [Numbers], entryPoints: { all } }) {}

it.each(['allowed', 'forbidden'])(
  'calls much-used methods as before, where compiling is %s',
  async (compiling) => {
    const component = await testComponent(Subject).compile();
    const compiler = jest.spyOn(globalThis, 'Function');
    if (compiling === 'forbidden') {
      compiler.mockImplementation(() => {
        throw new EvalError('Code generation from strings disallowed for this context');
      });
    }

    try {
      for (let id = 0; id < 600; id++) {
        expect(await component.produce('all', { id })).toEqual({
          [ODD_NAME]: 2 * id,
          next: id + 1,
          id,
        });
      }
      expect(compiler).toHaveBeenCalledTimes(3);
      jest.spyOn(Numbers.prototype, 'next').mockReturnValue(-1);
      expect((await component.produce('all', { id: 1 })).next).toBe(-1);
    } finally {
      jest.restoreAllMocks();
    }
  },
);
