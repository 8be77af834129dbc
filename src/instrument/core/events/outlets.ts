/** What has yet to leave the thread when it ends. */
export interface OutletEvents {}
