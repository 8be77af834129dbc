let expectsReadable = false;

/** `fetch` makes its stream right after it has told of a response's headers. */
export function expectFetchReadable(isNext: boolean): void {
  expectsReadable = isNext;
}

/** Whether the Node stream that is being made is the one that `fetch` fills and reads itself, which no program sees. */
export function takeFetchReadable(): boolean {
  const isExpected = expectsReadable;
  expectsReadable = false;
  return isExpected;
}
