/** The events of a `bufio.Writer`. */
export interface BufioEvents {}
