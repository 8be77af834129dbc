/** The events of descriptors and file handles. */
export interface FileEvents {}
