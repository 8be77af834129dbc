/** The decoding of bytes to text. */
export interface TextEvents {
  /** `call` has made `text` of all of `bytes`. A decoder that `carries` keeps a cut character for its next call. */
  'decode:return': { target: { mask: number }; call: string; bytes: Uint8Array; text: string; carries: boolean };
}
