/** Lets a subclass put its private fields on an object that already exists. */
// oxlint-disable-next-line typescript/no-extraneous-class
export class Adopt {
  constructor(target: object) {
    return target;
  }
}
