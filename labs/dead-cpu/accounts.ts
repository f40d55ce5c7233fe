/** The bank's terms. This file is not yours to change. */

/** They are numbered from 0. */
export const ACCOUNTS = 4;
/** The bank's own account. Each transfer pays `FEE` into it. */
export const BANK = 3;
export const FEE = 1;
/** What each account holds at the start. */
export const OPENING_BALANCE = 100_000_000;
