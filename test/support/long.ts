/** `LONG=1` makes the tests of faults try every case, or many more random ones. */
export const IS_LONG = Boolean(process.env.LONG);
