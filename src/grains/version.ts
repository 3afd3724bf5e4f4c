// The versions and features that a minion reports in its grains.

/** The release of Salt whose language Brine speaks. Trees compare it to choose what syntax to use. */
export const SALT_VERSION = '3007.1';

/** The Python whose semantics templates have. Trees read it to choose between Python 2 and 3 packages. */
export const PYTHON_VERSION = [3, 10, 0, 'final', 0];

/**
 * This word in the grain `brine_features` tells the master that the minion accepts a successor of its pinned
 * certificate.
 */
export const FOLLOWS_ROTATION = 'rotation';
