/** `error`: a MUST clause was broken or harm was seen. `warning`: a SHOULD clause was broken, or there is doubt. */
export type Severity = 'error' | 'warning';

/** Who must fix it: the code that uses the stream, or the code that implements it. */
export type Party = 'caller' | 'implementer';
