/** What stress has done. */
export interface StressEvents {}
