/** The events of HTTP messages, beside those that they have as streams. */
export interface HttpEvents {}
