import { expect } from 'chai';
import fc from 'fast-check';
import { minimize } from '../../dist/cli/minimize.js';

describe('minimize', () => {
  it('finds exactly the items that a failure needs, in few tries', async () => {
    const cases = fc
      .integer({ min: 1, max: 2000 })
      .chain((size) => fc.tuple(fc.constant(size), fc.uniqueArray(fc.nat(size - 1), { minLength: 1, maxLength: 3 })));
    const property = fc.asyncProperty(cases, async ([size, needed]) => {
      let tries = 0;
      const fails = async (some) => ++tries > 0 && needed.every((item) => some.includes(item));
      const found = await minimize([...Array(size).keys()], fails);
      expect(found).to.eql(needed.toSorted((first, second) => first - second));
      expect(tries).to.be.at.most(needed.length * (Math.ceil(Math.log2(size)) + 1));
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });
});
