/** The release of Salt whose language Brine speaks. Trees compare it to choose what syntax to use. */
export const SALT_VERSION = '3007.1';
